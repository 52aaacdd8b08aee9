find_package(Qt6 6.4 REQUIRED COMPONENTS Test)

add_library(levelscope_ui_test_main STATIC main.cpp)
target_precompile_headers(levelscope_ui_test_main PRIVATE ${common_headers} <gtest/gtest.h>
  <QApplication> <QComboBox> <QLabel> <QTest>)
target_link_libraries(levelscope_ui_test_main PUBLIC levelscope_ui levelscope_test_support Qt6::Svg Qt6::Test)

# One program for each directory: test-ui-charts, test-ui-window and so on.
file(GLOB directories CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(FILTER directories EXCLUDE REGEX "\\.")
foreach(directory IN LISTS directories)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${directory}/*.cpp)
  add_executable(test-ui-${directory} ${sources})
  compile_by_directory(test-ui-${directory})
  target_precompile_headers(test-ui-${directory} REUSE_FROM levelscope_ui_test_main)
  target_link_libraries(test-ui-${directory} PRIVATE levelscope_ui_test_main)
  register_tests(test-ui-${directory})
endforeach()
add_dependencies(test-ui-window levelscope)
