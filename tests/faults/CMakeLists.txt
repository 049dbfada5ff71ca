# The command once more, with faults.c between some of its functions and their callers.
add_executable(troupe_faulty faults.c $<TARGET_OBJECTS:troupe>)
add_dependencies(troupe_faulty troupe)
target_link_libraries(troupe_faulty PRIVATE actors metis_stand_ins)
foreach(name block_run extract_choose replica_read cell_finish_drift cell_fit_parents
             cell_summary step_take answer_begin particle_end_step
             resource_try_lock resource_unlock)
  target_link_options(troupe_faulty PRIVATE LINKER:--wrap=${name})
endforeach()
