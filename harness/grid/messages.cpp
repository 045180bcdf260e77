#include "calibar/harness/grid/messages.hpp"

#include <fmt/core.h>

#include "calibar/harness/error.hpp"

#ifdef CALIBAR_HAVE_MPI
#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <climits>

#include "calibar/harness/system/stop.hpp"

namespace calibar::messages {

int start(std::size_t copies) {
  int threading = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &threading);
  if (threading < MPI_THREAD_SERIALIZED) throw Error("this MPI library does not allow threads");
  int ranks = 0;
  int rank = 0;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (static_cast<std::size_t>(ranks) != copies) {
    throw Error(fmt::format(
        "{} copies were launched but MPI joins {}; use the mpirun of the MPI that calibar was built with",
        copies, ranks));
  }
  return rank;
}

void finish() { MPI_Finalize(); }

void send(int rank, int tag, std::string_view bytes) {
  if (bytes.size() > INT_MAX)
    throw Error("a job's record is larger than an MPI message can be (2 GB); split the study");
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, tag, MPI_COMM_WORLD);
}

Message receive() {
  MPI_Status status;
  int arrived = 0;
  for (unsigned microseconds = 10;; microseconds = std::min(2 * microseconds, 2000U)) {
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
    if (arrived != 0) break;
    stop_if_asked();
    ::usleep(microseconds);
  }
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Message message{status.MPI_SOURCE, status.MPI_TAG, std::string(size, '\0')};
  MPI_Recv(message.bytes.data(), size, MPI_BYTE, message.rank, message.tag, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  return message;
}

}  // namespace calibar::messages

#else

namespace calibar::messages {

int start(std::size_t copies) {
  throw Error(
      fmt::format("this calibar was built without MPI, so these {} copies could not share the work; build it "
                  "with MPI, or "
                  "start each with its own --shard and no mpirun",
                  copies));
}

// `start` never returns, so nothing reaches these.
void finish() {}
void send(int /*rank*/, int /*tag*/, std::string_view /*bytes*/) { std::terminate(); }
Message receive() { std::terminate(); }

}  // namespace calibar::messages

#endif
