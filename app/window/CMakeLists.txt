add_executable(levelscope main.cpp)
target_compile_definitions(levelscope PRIVATE LEVELSCOPE_VERSION="${PROJECT_VERSION}")
target_link_libraries(levelscope PRIVATE levelscope_ui)
target_precompile_headers(levelscope PRIVATE ${PROJECT_SOURCE_DIR}/core/base/format_engine.hpp)
