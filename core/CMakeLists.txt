find_package(Boost 1.74 REQUIRED CONFIG)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
find_package(ICU REQUIRED COMPONENTS i18n uc)
find_package(nlohmann_json REQUIRED)
find_package(TBB REQUIRED)
find_package(tomlplusplus REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(levelscope_core STATIC ${sources})
compile_by_directory(levelscope_core)
# So that it can be linked into a shared object, such as a module for Python or R.
set_target_properties(levelscope_core PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(levelscope_core PRIVATE -fno-semantic-interposition)
target_compile_features(levelscope_core PUBLIC cxx_std_23)
target_precompile_headers(levelscope_core PRIVATE ${common_headers})
target_include_directories(levelscope_core
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(levelscope_core SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
# Kernels are built for AVX-512, AVX2 and plain x86-64; the steps between add little but build time.
# On Arm they use NEON. They need a fixed number of lanes, which SVE does not have.
target_compile_definitions(levelscope_core PRIVATE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
# Users of the installed package need none of the header-only libraries.
target_link_libraries(levelscope_core
  PRIVATE hwy::hwy ICU::i18n ICU::uc TBB::tbb tomlplusplus::tomlplusplus
          "$<BUILD_INTERFACE:Boost::headers;Eigen3::Eigen;nlohmann_json::nlohmann_json>")
# std::format calls a conversion from bfloat16 that Debian 12's shared libgcc_s lacks.
target_link_libraries(levelscope_core PRIVATE -l:libgcc.a)

include(files/embed_lessons.cmake)
