add_layer(runtime)
target_link_libraries(runtime PUBLIC Threads::Threads m ${CMAKE_DL_LIBS})

link_system_library(runtime libuv HEADER uv.h LIBRARIES uv MODULE libuv PACKAGE libuv1-dev)
link_system_library(runtime UCX HEADER ucp/api/ucp.h LIBRARIES ucp ucs MODULE ucx
                    PACKAGE libucx-dev)
link_system_library(runtime PMIx HEADER pmix.h LIBRARIES pmix MODULE pmix PACKAGE libpmix-dev)
link_system_library(runtime hwloc HEADER hwloc.h LIBRARIES hwloc MODULE hwloc PACKAGE libhwloc-dev)
link_system_library(runtime METIS HEADER metis.h LIBRARIES metis PACKAGE libmetis-dev)
link_system_library(runtime Jansson HEADER jansson.h LIBRARIES jansson MODULE jansson
                    PACKAGE libjansson-dev)

option(TROUPE_MONITOR "Publish status over ZeroMQ, for troupe monitor and troupe ctl" ON)
if(TROUPE_MONITOR)
  link_system_library(runtime ZeroMQ HEADER zmq.h LIBRARIES zmq MODULE libzmq PACKAGE libzmq3-dev
                      OPTION TROUPE_MONITOR)
  set(left_out telemetry/absent.c)
else()
  file(GLOB left_out telemetry/zmq/*.c)
endif()
# Nothing of Troupe's calls the stand-ins, so a static library would drop them. The command links
# the object, and libtroupe a shared one.
add_library(metis_stand_ins OBJECT partition/stand_ins.c)
target_link_libraries(metis_stand_ins PUBLIC ${CMAKE_DL_LIBS})
get_target_property(sources runtime SOURCES)
list(FILTER sources EXCLUDE REGEX /stand_ins.c$)
set_target_properties(runtime PROPERTIES SOURCES "${sources}")

set_source_files_properties(${left_out} PROPERTIES HEADER_FILE_ONLY ON)
