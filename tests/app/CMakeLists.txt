file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(test-cli ${sources})
compile_by_directory(test-cli)
add_dependencies(test-cli levelscope-cli)
target_precompile_headers(test-cli REUSE_FROM levelscope_test_support)
target_compile_definitions(test-cli PRIVATE LEVELSCOPE_CLI="$<TARGET_FILE:levelscope-cli>")
target_link_libraries(test-cli PRIVATE levelscope_test_support GTest::gtest_main nlohmann_json::nlohmann_json)
register_tests(test-cli)

# The dynamic loader resolves every symbol against the distribution's libstdc++, not the compiler's.
set(system_libstdcxx /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/libstdc++.so.6)
foreach(program levelscope-cli levelscope)
  if(TARGET ${program} AND EXISTS ${system_libstdcxx} AND NOT LEVELSCOPE_SANITIZE)
    add_test(NAME Package.StartsWithSystemLibstdcxx.${program} COMMAND ${program} --version)
    set_tests_properties(Package.StartsWithSystemLibstdcxx.${program} PROPERTIES
      ENVIRONMENT "LD_BIND_NOW=1;LD_LIBRARY_PATH=/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}")
  endif()
endforeach()

function(add_package_test name example)
  set(work ${CMAKE_CURRENT_BINARY_DIR}/${example})
  list(TRANSFORM ARGN REPLACE "^BUILT" ${work}/build)
  list(JOIN ARGN "$<SEMICOLON>" check)
  add_test(NAME Package.${name}
    COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DWORK=${work} "-DCHECK=${check}"
      -DEXAMPLE=${PROJECT_SOURCE_DIR}/resources/examples/${example}
      -DGENERATOR=${CMAKE_GENERATOR} "-DCOMPILER=${CMAKE_CXX_COMPILER}${CMAKE_CXX_COMPILER_ARG1}"
      "-DLINK_FLAGS=$<$<BOOL:${LEVELSCOPE_SANITIZE}>:-fsanitize=address$<COMMA>undefined>"
      -P ${PROJECT_SOURCE_DIR}/tests/install/example.cmake)
  set_tests_properties(Package.${name} PROPERTIES RESOURCE_LOCK install_manifest LABELS slow)
endfunction()

add_package_test(RunsCustomSamplerWithEveryEstimator own-sampler BUILT/own-sampler)
set_tests_properties(Package.RunsCustomSamplerWithEveryEstimator PROPERTIES FAIL_REGULAR_EXPRESSION "CMake Error"
  PASS_REGULAR_EXPRESSION "\nmc .*\nmlmc .*\nrmlmc .*\nmlqmc .*\nqa-mc .*\nqa-mlmc ")
if(NOT LEVELSCOPE_SANITIZE)  # Python itself is not built with the sanitizers.
  add_package_test(RunsExperimentFromPython shared-library
    python3 ${PROJECT_SOURCE_DIR}/tests/install/shared_library_test.py BUILT)
endif()

# These belong to projects of their own. Listing them tells clang-tidy and editors their flags.
file(GLOB others CONFIGURE_DEPENDS ../fuzz/*.cpp ${PROJECT_SOURCE_DIR}/resources/examples/*/*.cpp)
add_library(levelscope_linted OBJECT EXCLUDE_FROM_ALL ${others})
target_link_libraries(levelscope_linted PRIVATE levelscope_core $<TARGET_NAME_IF_EXISTS:levelscope_ui>)
