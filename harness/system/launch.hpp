// How this process was started.
#pragma once

#include <cstddef>
#include <optional>

namespace calibar {

/// The positive whole number in a variable of the environment, if it holds one.
std::optional<std::size_t> count_in_environment(const char* name);

/// How many copies of this program a launcher such as mpirun or srun has started as one MPI job.
std::size_t launched_copies();

/// Whether that launcher is the mpirun of an MPI library, and not a batch system whose MPI support may not
/// suit ours.
bool launched_by_mpirun();

}  // namespace calibar
