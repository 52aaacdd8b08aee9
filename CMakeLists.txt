cmake_minimum_required(VERSION 4.4)
project(Levelscope VERSION 1.3.0 LANGUAGES CXX
  DESCRIPTION "Explore multilevel Monte Carlo, classical and quantum-accelerated")

if(NOT CMAKE_CXX_COMPILER_ID STREQUAL GNU OR CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16)
  message(FATAL_ERROR "Levelscope needs GCC 16 or later, and ${CMAKE_CXX_COMPILER} is "
    "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}. See docs/guide/install.md.")
endif()

option(LEVELSCOPE_WINDOW "Build the window, which needs Qt" ON)
option(LEVELSCOPE_TESTS "Build the tests" OFF)
option(LEVELSCOPE_BENCH "Build the benchmarks, which need QuantLib" OFF)
option(LEVELSCOPE_WERROR "Treat warnings as errors" OFF)
option(LEVELSCOPE_UNITY "Compile the files of each directory as one, which is much quicker" ON)
option(LEVELSCOPE_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# With contraction off, a multiply and an add are fused only where the code asks for it, so the
# compiler cannot make the draws depend on the instruction set.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -ffp-contract=off
  $<$<BOOL:${LEVELSCOPE_WERROR}>:-Werror>)

# This warning fires on any reference returned by a call that also took a temporary.
add_compile_options(-Wno-dangling-reference)

# Debian's libstdc++ is older than GCC 16's, so each program contains its own. The program exports
# it, so that Qt, TBB and toml++ use that copy too, and there is one set of streams and locales.
add_link_options(-static-libstdc++ LINKER:--export-dynamic)

if(LEVELSCOPE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
    -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

# Reading headers is most of a build, so these are precompiled. Each file still includes what it uses.
set(common_headers <algorithm> <array> <atomic> <chrono> <cmath> <filesystem> <functional> <map>
  <expected> <memory> <mutex> <optional> <ranges> <span> <stop_token> <string> <variant> <vector>
  ${PROJECT_SOURCE_DIR}/core/base/format_engine.hpp)

# Instantiating the same templates for every small file is most of the rest, so the files of a
# directory are compiled as one. Names in their unnamed namespaces must therefore differ. Highway's
# kernels include themselves once for each instruction set, and stay apart.
function(compile_by_directory target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LEVELSCOPE_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    file(STRINGS ${source} kernel REGEX "define HWY_TARGET_INCLUDE")
    if(NOT kernel)
      cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE directory)
      cmake_path(REMOVE_FILENAME directory)
      string(MAKE_C_IDENTIFIER ${directory} group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

include(GNUInstallDirs)

add_subdirectory(core)
if(LEVELSCOPE_WINDOW)
  add_subdirectory(ui)
endif()
add_subdirectory(app)
add_subdirectory(resources/packaging)
if(LEVELSCOPE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(LEVELSCOPE_BENCH)
  add_subdirectory(tests/bench)
endif()
