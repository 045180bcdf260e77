#include "calibar/harness/system/launch.hpp"

#include <cstdlib>

namespace calibar {

std::optional<std::size_t> count_in_environment(const char* name) {
  const char* text = std::getenv(name);
  const std::size_t count = text != nullptr && *text != '-' ? std::strtoul(text, nullptr, 10) : 0;
  return count > 0 ? std::optional(count) : std::nullopt;
}

std::size_t launched_copies() {
  // Open MPI's mpirun sets the first, MPICH's and `srun --mpi=pmi2` the second, and MVAPICH's the third.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"}) {
    if (const auto copies = count_in_environment(name)) return *copies;
  }
  // `srun --mpi=pmix` gives each task its rank, and leaves their number to Slurm's own variable.
  return std::getenv("PMIX_RANK") != nullptr ? count_in_environment("SLURM_STEP_NUM_TASKS").value_or(1) : 1;
}

bool launched_by_mpirun() {
  return count_in_environment("OMPI_COMM_WORLD_SIZE") || count_in_environment("MPI_LOCALNRANKS") ||
         count_in_environment("MV2_COMM_WORLD_SIZE");
}

}  // namespace calibar
