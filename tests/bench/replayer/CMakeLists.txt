# What ../replay.py drives. Both are built beside the command.
add_executable(troupe_replayer containers.c graph.c loop_fit.c machine.c main.c reader.c)
add_executable(troupe_wake_cost wake_cost.c)
foreach(target troupe_replayer troupe_wake_cost)
  target_link_libraries(${target} PRIVATE runtime)
endforeach()
