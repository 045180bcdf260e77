// All that calibar asks of MPI. One thread at a time.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace calibar::messages {

struct Message {
  int rank;
  int tag;
  std::string bytes;
};

/// Returns this process's rank. Throws unless MPI joins all the `copies` that were launched.
int start(std::size_t copies);
void finish();

void send(int rank, int tag, std::string_view bytes);
/// From any rank. It sleeps while it waits, as MPI's own calls would spin, and throws Stopped when asked.
Message receive();

}  // namespace calibar::messages
