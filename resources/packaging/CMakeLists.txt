include(CMakePackageConfigHelpers)

find_program(GZIP gzip REQUIRED)
set(CPACK_PACKAGE_CONTACT "Levelscope <levelscope@example.invalid>" CACHE STRING "The package's maintainer")
string(TIMESTAMP today "%a, %d %b %Y %H:%M:%S +0000" UTC)

# Configures and compresses `name`. Debian requires no timestamp, which CMake's own gzip would add.
function(install_compressed name destination)
  configure_file(${name} ${name} @ONLY)
  set(text ${CMAKE_CURRENT_BINARY_DIR}/${name})
  execute_process(COMMAND ${GZIP} -9nkf ${text} COMMAND_ERROR_IS_FATAL ANY)
  install(FILES ${text}.gz DESTINATION ${destination})
endfunction()

# The programs.
set(documents ${CMAKE_INSTALL_DATAROOTDIR}/doc/levelscope)
install(TARGETS levelscope-cli)
install_compressed(levelscope-cli.1 ${CMAKE_INSTALL_MANDIR}/man1)
install_compressed(changelog ${documents})
install(FILES copyright ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CHANGELOG.md DESTINATION ${documents})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${documents})
install(DIRECTORY ../examples DESTINATION ${CMAKE_INSTALL_DATADIR}/levelscope PATTERN __pycache__ EXCLUDE)
if(TARGET levelscope)
  install(TARGETS levelscope)
  install_compressed(levelscope.1 ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES levelscope.desktop DESTINATION ${CMAKE_INSTALL_DATADIR}/applications)
  install(FILES levelscope.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/mime/packages)
  install(FILES ../icons/levelscope.svg DESTINATION ${CMAKE_INSTALL_DATADIR}/icons/hicolor/scalable/apps)
  install(FILES levelscope.metainfo.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/metainfo
    RENAME org.levelscope.Levelscope.metainfo.xml)
  install(CODE "set(data \"${CMAKE_INSTALL_DATADIR}\")")
  install(SCRIPT refresh_desktop.cmake)
endif()

# The core, as the CMake package Levelscope with the target Levelscope::core.
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/Levelscope)
set_target_properties(levelscope_core PROPERTIES EXPORT_NAME core)
install(TARGETS levelscope_core EXPORT LevelscopeTargets
  ARCHIVE COMPONENT core INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/core/include/levelscope TYPE INCLUDE COMPONENT core)
install(EXPORT LevelscopeTargets NAMESPACE Levelscope:: DESTINATION ${package} COMPONENT core)
write_basic_package_version_file(LevelscopeConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES LevelscopeConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/LevelscopeConfigVersion.cmake
  DESTINATION ${package} COMPONENT core)

# The Debian package. dpkg-shlibdeps finds the libraries; plugins and fonts are loaded later.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME levelscope)
set(CPACK_PACKAGE_DESCRIPTION
"Levelscope estimates option prices and other expectations by plain, multilevel,
quasi-random and emulated quantum Monte Carlo, and charts how each converges
and what it costs. It has a window, a command line and a C++ library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
if(TARGET levelscope)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "qt6-qpa-plugins, qt6-wayland, fonts-dejavu-core, hicolor-icon-theme, shared-mime-info")
  find_package(Qt6 REQUIRED COMPONENTS Core)
  if(Qt6_VERSION VERSION_GREATER_EQUAL 6.7)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", qt6-svg-plugins")
  endif()
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-liberation2, fonts-lmodern")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "libhwy-dev, libicu-dev, libtbb-dev, libtomlplusplus-dev, python3-numpy")
include(CPack)
