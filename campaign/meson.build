lib_sources += files(
  'campaign.c', 'dispatch.c', 'inputs.c', 'kinds.c', 'named.c', 'plan.c', 'rounds.c', 'sweep.c', 'task.c')

# Only the program links MPI; the library does not.
mpi = dependency('ompi-c', required: get_option('mpi'), include_type: 'system')
cluster_sources = files('launch.c', mpi.found() ? 'cluster_mpi.c' : 'cluster_none.c')
