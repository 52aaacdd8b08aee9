# Installs the core under WORK, then builds an example against that alone, and runs CHECK on it.
function(run_step)
  execute_process(COMMAND ${ARGN} OUTPUT_VARIABLE output ECHO_OUTPUT_VARIABLE COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()

set(ENV{CXX} ${COMPILER})
file(REMOVE_RECURSE ${WORK})
run_step(${CMAKE_COMMAND} --install ${BUILD} --component core --prefix ${WORK}/prefix)
run_step(${CMAKE_COMMAND} -S ${EXAMPLE} -B ${WORK}/build -G ${GENERATOR} -DCMAKE_BUILD_TYPE=Release
  -DCMAKE_PREFIX_PATH=${WORK}/prefix -DCMAKE_EXE_LINKER_FLAGS=${LINK_FLAGS})
run_step(${CMAKE_COMMAND} --build ${WORK}/build)
run_step(${CHECK})
