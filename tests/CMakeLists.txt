# Check is often a static library, and only pkg-config knows what it needs in turn.
if(PKG_CONFIG_FOUND)
  pkg_check_modules(CHECK QUIET IMPORTED_TARGET check)
endif()
if(NOT CHECK_FOUND)
  report_missing(Check check.pc "check (with pkg-config)" TROUPE_TESTS)
  return()
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC PkgConfig::CHECK)

# Each LAYER/test_NAME.c is one Check suite. The other C files of the folder are its helpers.
foreach(layer runtime sph actors)
  file(GLOB suites CONFIGURE_DEPENDS ${layer}/test_*.c)
  file(GLOB helpers CONFIGURE_DEPENDS ${layer}/*.c)
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
  if(NOT TROUPE_PLOT)
    list(FILTER suites EXCLUDE REGEX /test_plot.c$)
  endif()
  set(libraries test_support ${layer} metis_stand_ins)
  if(layer STREQUAL actors)
    list(PREPEND libraries sph_helpers)
  endif()
  if(helpers)
    add_library(${layer}_helpers STATIC ${helpers})
    target_link_libraries(${layer}_helpers PUBLIC ${libraries})
    list(PREPEND libraries ${layer}_helpers)
  endif()
  foreach(suite ${suites})
    get_filename_component(name ${suite} NAME_WE)
    add_executable(${name} ${suite})
    target_link_libraries(${name} PRIVATE ${libraries})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES LABELS unit)
  endforeach()
endforeach()

# Each e2e/test_NAME.py is one CTest test, e2e_NAME. Distributions install modules for their own
# Python, which need not be the first on the PATH.
set(TROUPE_PYTHON /usr/bin/python3 CACHE FILEPATH "A Python with pytest, h5py, SciPy and PyYAML")
file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
list(FILTER scripts EXCLUDE REGEX /test_readers.py$) # needs packages from PyPI: `.ci/run readers`
if(NOT TROUPE_PLOT)
  list(FILTER scripts EXCLUDE REGEX /test_plot.py$)
endif()
foreach(script ${scripts})
  string(REGEX REPLACE ".*/test_(.*)\\.py$" "e2e_\\1" name ${script})
  add_test(NAME ${name} COMMAND ${TROUPE_PYTHON} -B -m pytest -q -p no:cacheprovider
                                -m "not slow and not launchers" ${script})
  # pytest exits with 5 when the markers leave no test in a file.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT TROUPE=$<TARGET_FILE:troupe>
                       SKIP_RETURN_CODE 5 LABELS e2e)
endforeach()

add_subdirectory(bench/replayer)
add_subdirectory(faults)
add_subdirectory(fuzz)
add_subdirectory(preload)
add_subdirectory(startup)
