# A project of its own, since libFuzzer needs clang. See tests/fuzz/run.
cmake_minimum_required(VERSION 4.4)
project(LevelscopeFuzz LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
cmake_path(SET top NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
include_directories(${top} ${top}/core/include)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
# Functions that no parser calls are dropped, so what they call in turn need not be built.
add_compile_options(-ffunction-sections)
add_link_options(LINKER:--gc-sections,-z,start-stop-gc)
add_compile_definitions(HWY_COMPILE_ONLY_STATIC)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
find_package(ICU REQUIRED COMPONENTS i18n uc)
find_package(nlohmann_json REQUIRED)
find_package(Qt6 REQUIRED COMPONENTS Gui)
find_package(TBB REQUIRED)
find_package(tomlplusplus REQUIRED)

# The three lowest layers, which call nothing above them; then only the parsers and what they call,
# so that the build is short.
file(GLOB_RECURSE sources ${top}/core/base/*.cpp ${top}/core/numerics/*.cpp ${top}/core/catalogue/*.cpp)
foreach(name
    core/files/experiment_file core/files/formula_migration core/files/json_limits
    core/files/lesson_file core/files/migration core/files/toml_editor core/files/workspace
    core/problems/nested/nested_model core/problems/common/path_usage
    core/problems/common/correlation_file core/problems/common/date_file
    core/problems/common/file_times core/problems/common/market_file core/problems/vix/curve_file
    core/problems/common/correlation_labels core/problems/common/curve_columns
    core/problems/common/file_units core/problems/common/yield_curve
    core/problems/surfaces/list_layout core/problems/surfaces/values
    core/problems/level_table/columns core/problems/level_table/level_sheet
    core/problems/level_table/mlmc_test_reader core/problems/level_table/readers
    core/problems/program/protocol core/problems/surfaces/layout core/problems/surfaces/dupire
    core/problems/surfaces/quotes core/problems/surfaces/spline core/problems/surfaces/strikes
    core/problems/surfaces/surface core/problems/surfaces/total_variance
    ui/formula/math_box ui/formula/math_symbols ui/formula/typeset)
  list(APPEND sources ${top}/${name}.cpp)
endforeach()
add_library(parsers STATIC ${sources} bare_catalogue.cpp)
target_link_libraries(parsers PUBLIC
  Eigen3::Eigen hwy::hwy ICU::i18n ICU::uc nlohmann_json::nlohmann_json Qt6::Gui TBB::tbb
  tomlplusplus::tomlplusplus)

file(GLOB targets CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} *_fuzz.cpp)
foreach(source IN LISTS targets)
  string(REPLACE _fuzz.cpp "" name ${source})
  add_executable(fuzz-${name} ${source})
  target_link_libraries(fuzz-${name} PRIVATE parsers)
endforeach()
