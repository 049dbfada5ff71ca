add_layer(sph)
target_link_libraries(sph PUBLIC m)

# A step spends nearly all of its time in these.
file(GLOB_RECURSE hot_sources CONFIGURE_DEPENDS cell/*.c loops/*.c schemes/*.c physics/timestep.c
     gravity/*.c modules/sinks/*.c)
set_source_files_properties(${hot_sources} PROPERTIES COMPILE_FLAGS $<$<CONFIG:Release>:-O3>)

# gcc vectorises its minima and maxima only so. No value changes.
set_source_files_properties(loops/vector/source_rows.c PROPERTIES COMPILE_OPTIONS -fno-trapping-math)

# These are compiled once for each vector path. Only they may use the wider instructions, so that
# the binary starts on any processor.
file(GLOB vector_sources CONFIGURE_DEPENDS loops/vector/*.c gravity/vector/*.c schemes/*/sums.c
     modules/*/sums.c)
function(add_vector_path name)
  add_library(sph_${name} OBJECT ${vector_sources})
  target_include_directories(sph_${name} PRIVATE ${PROJECT_BINARY_DIR}/layers/sph)
  string(TOUPPER ${name} upper_name)
  target_compile_definitions(sph_${name} PRIVATE COMPILING_${upper_name})
  target_compile_options(sph_${name} PRIVATE -fvisibility=hidden ${ARGN})
  target_sources(sph PRIVATE $<TARGET_OBJECTS:sph_${name}>)
endfunction()

# The library's own copies of them are the portable path.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  add_vector_path(avx2 -mavx2 -mfma -mbmi -mbmi2 -mpopcnt)
  add_vector_path(avx512 -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma -mbmi -mbmi2 -mpopcnt)
endif()

link_system_library(sph HDF5 HEADER hdf5.h LIBRARIES hdf5 MODULE hdf5 SUFFIX hdf5/serial
                    PACKAGE libhdf5-dev)
link_system_library(sph libyaml HEADER yaml.h LIBRARIES yaml MODULE yaml-0.1 PACKAGE libyaml-dev)
link_system_library(sph GSL HEADER gsl/gsl_integration.h LIBRARIES gsl gslcblas MODULE gsl
                    PACKAGE libgsl-dev)
link_system_library(sph xxHash HEADER xxhash.h LIBRARIES xxhash MODULE libxxhash
                    PACKAGE libxxhash-dev)
link_system_library(sph zlib HEADER zlib.h LIBRARIES z MODULE zlib PACKAGE zlib1g-dev)

option(TROUPE_PLOT "Build `troupe plot`, which needs cairo" ON)
if(TROUPE_PLOT)
  link_system_library(sph cairo HEADER cairo.h LIBRARIES cairo MODULE cairo SUFFIX cairo
                      PACKAGE libcairo2-dev OPTION TROUPE_PLOT)
  target_compile_definitions(sph PUBLIC TROUPE_PLOT)
else()
  get_target_property(sources sph SOURCES)
  list(FILTER sources EXCLUDE REGEX /sph/plot/)
  set_target_properties(sph PROPERTIES SOURCES "${sources}")
endif()
