# The static library refers to symbols that older versions of libstdc++ lack.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16)
  set(Levelscope_FOUND FALSE)
  set(Levelscope_NOT_FOUND_MESSAGE
    "Levelscope needs GCC 16 or later, and ${CMAKE_CXX_COMPILER} is ${CMAKE_CXX_COMPILER_VERSION}.")
  return()
endif()

include(CMakeFindDependencyMacro)
find_dependency(hwy)
find_dependency(ICU COMPONENTS i18n uc)
find_dependency(TBB)
find_dependency(tomlplusplus)

include(${CMAKE_CURRENT_LIST_DIR}/LevelscopeTargets.cmake)
