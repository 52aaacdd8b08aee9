find_package(Boost 1.74 REQUIRED CONFIG)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(GTest REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# Registers the tests of `target`. Those whose names start with SLOW_ get the label `slow`.
function(register_tests target)
  set(options DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
  gtest_discover_tests(${target} ${options} TEST_FILTER "-*.SLOW_*")
  gtest_discover_tests(${target} ${options} TEST_FILTER "*.SLOW_*" PROPERTIES LABELS slow)
endfunction()

if(LEVELSCOPE_SANITIZE)
  add_compile_definitions(LEVELSCOPE_SANITIZED)
endif()

add_library(levelscope_test_support STATIC support/experiments.cpp)
target_compile_options(levelscope_test_support PUBLIC -O1)
set_source_files_properties(support/experiments.cpp PROPERTIES
  COMPILE_DEFINITIONS LEVELSCOPE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_precompile_headers(levelscope_test_support PRIVATE ${common_headers} <gtest/gtest.h>)
target_link_libraries(levelscope_test_support PUBLIC levelscope_core GTest::gtest)

# One program for each layer of core: test-numerics, test-problems and so on.
file(GLOB directories CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/core core/*)
foreach(directory IN LISTS directories)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/${directory}/*.cpp)
  add_executable(test-${directory} ${sources})
  compile_by_directory(test-${directory})
  target_precompile_headers(test-${directory} REUSE_FROM levelscope_test_support)
  target_link_libraries(test-${directory} PRIVATE levelscope_test_support GTest::gtest_main
    Boost::headers Eigen3::Eigen nlohmann_json::nlohmann_json rapidcheck)
  register_tests(test-${directory})
endforeach()
find_package(tomlplusplus REQUIRED)
target_link_libraries(test-files PRIVATE tomlplusplus::tomlplusplus)

set(check_includes -P ${CMAKE_CURRENT_SOURCE_DIR}/include_graph.cmake)
add_test(NAME Includes.FollowLayersWithoutCycles
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} ${check_includes})

# Expects `error` from a tree in which the files `first` and `second` include each other.
function(add_include_test name error first second)
  set(root ${CMAKE_CURRENT_BINARY_DIR}/${name})
  file(WRITE ${root}/${first} "#include \"${second}\"\n")
  file(WRITE ${root}/${second} "#include \"${first}\"\n")
  add_test(NAME Includes.${name} COMMAND ${CMAKE_COMMAND} -DROOT=${root} ${check_includes})
  set_tests_properties(Includes.${name} PROPERTIES PASS_REGULAR_EXPRESSION ${error})
endfunction()
add_include_test(RejectsHigherLayer "a.hpp includes a higher layer" core/base/a.hpp core/studies/b.hpp)
add_include_test(RejectsSiblingCycle "Include cycle" core/base/x/a.hpp core/base/y/z/b.hpp)
add_include_test(RejectsParentCycle "Include cycle" ui/x/a.hpp ui/x/y/b.hpp)

if(NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(app)
endif()
if(LEVELSCOPE_WINDOW)
  add_subdirectory(ui)
endif()
