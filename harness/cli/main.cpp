#include <malloc.h>

#include "calibar/harness/command_line.hpp"

int main(int argc, char** argv) {
  // Every trial allocates a few arrays as long as its series. By default glibc would hand each back to the
  // kernel, and fault it in again for the next trial.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  return calibar::command_line({argv + 1, argv + argc});
}
