add_layer(sph)
target_link_libraries(sph PUBLIC m)

# A step spends nearly all of its time in these.
file(GLOB hot_sources cell/*.c loops/*.c)
set_source_files_properties(${hot_sources} PROPERTIES COMPILE_FLAGS $<$<CONFIG:Release>:-O3>)

# Only these files may use the wider instructions, so that the binary starts on any processor.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  set_source_files_properties(loops/path_avx512.c PROPERTIES COMPILE_OPTIONS
                              "-mavx512f;-mavx512vl;-mavx512dq;-mavx512bw;-mfma;-mbmi2;-mpopcnt")
  set_source_files_properties(loops/path_avx2.c PROPERTIES COMPILE_OPTIONS
                              "-mavx2;-mfma;-mbmi2;-mpopcnt")
else()
  set_source_files_properties(loops/path_avx512.c loops/path_avx2.c PROPERTIES HEADER_FILE_ONLY ON)
endif()

link_system_library(sph HDF5 HEADER hdf5.h LIBRARIES hdf5 MODULE hdf5 SUFFIX hdf5/serial
                    PACKAGE libhdf5-dev)
link_system_library(sph libyaml HEADER yaml.h LIBRARIES yaml MODULE yaml-0.1 PACKAGE libyaml-dev)
link_system_library(sph xxHash HEADER xxhash.h LIBRARIES xxhash MODULE libxxhash
                    PACKAGE libxxhash-dev)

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
