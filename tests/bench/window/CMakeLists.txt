add_executable(levelscope-window-bench window_bench.cpp)
target_compile_options(levelscope-window-bench PRIVATE -O1)
target_link_libraries(levelscope-window-bench PRIVATE levelscope_bench_harness levelscope_ui)
target_precompile_headers(levelscope-window-bench PRIVATE ${PROJECT_SOURCE_DIR}/core/base/format_engine.hpp)
