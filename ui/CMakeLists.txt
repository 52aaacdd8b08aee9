find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets Charts Svg GLOBAL)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
add_library(levelscope_ui STATIC ${sources})
compile_by_directory(levelscope_ui)
set_target_properties(levelscope_ui PROPERTIES AUTOMOC ON)
target_precompile_headers(levelscope_ui PRIVATE ${common_headers} <QAction> <QApplication> <QBoxLayout>
  <QComboBox> <QDir> <QLabel> <QPainter> <QPushButton> <QTimer> <QWidget>)
# Qt's `emit` macro breaks other libraries' headers.
target_compile_definitions(levelscope_ui PUBLIC QT_NO_KEYWORDS
  PRIVATE LEVELSCOPE_VERSION="${PROJECT_VERSION}")
# The window's time is spent inside Qt, so deeper optimisation only slows the build.
target_compile_options(levelscope_ui PRIVATE -O1)
target_link_libraries(levelscope_ui PUBLIC levelscope_core Qt6::Widgets PRIVATE Qt6::Charts Qt6::Svg)

# Compiled in as :/examples and :/icons, so that the program needs nothing beside it.
set(resources ${PROJECT_SOURCE_DIR}/resources)
file(GLOB_RECURSE resource_files CONFIGURE_DEPENDS
  ${resources}/examples/*.toml ${resources}/examples/*.csv ${resources}/examples/*.py
  ${resources}/examples/*.R ${resources}/icons/*)
qt_add_resources(levelscope_ui resources PREFIX / BASE ${resources} FILES ${resource_files})

# The manual, as :/docs, for Help.
file(GLOB_RECURSE manual_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md ${PROJECT_SOURCE_DIR}/docs/*.png)
qt_add_resources(levelscope_ui manual PREFIX / BASE ${PROJECT_SOURCE_DIR} FILES ${manual_files})
