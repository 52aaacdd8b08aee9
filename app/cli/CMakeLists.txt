find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(levelscope-cli ${sources})
compile_by_directory(levelscope-cli)
target_compile_definitions(levelscope-cli PRIVATE LEVELSCOPE_VERSION="${PROJECT_VERSION}")
# All the time is spent in the core, so deeper optimisation only slows the build.
target_compile_options(levelscope-cli PRIVATE -O1)
target_link_libraries(levelscope-cli PRIVATE levelscope_core CLI11::CLI11)
target_precompile_headers(levelscope-cli PRIVATE ${PROJECT_SOURCE_DIR}/core/base/format_engine.hpp)
