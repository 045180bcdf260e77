// How the axes of an array are read, in an .npy file and in Python alike.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>

namespace calibar {

/// What each axis of an array stands for. An array of fewer dimensions has a size of 1 along the others.
struct ArrayAxes {
  std::size_t time, run, quantity;
  /// It tells the user of any guess.
  std::string note = {};
};

/// The steps go along `time_axis`, or else along the longer of the first two axes. Of the other two axes, the
/// first holds the runs and the second the quantities. The note calls the array `name`.
ArrayAxes three_axes_of(const std::array<std::size_t, 3>& shape, std::optional<std::size_t> time_axis,
                        const std::string& name);

}  // namespace calibar
