# The command once more, with probe.c counting what it costs each node to load the input.
add_executable(troupe_startup probe.c $<TARGET_OBJECTS:troupe>)
add_dependencies(troupe_startup troupe)
target_link_libraries(troupe_startup PRIVATE actors metis_stand_ins)
target_link_options(troupe_startup PRIVATE LINKER:--wrap=load_input LINKER:--wrap=ucp_ep_create)
