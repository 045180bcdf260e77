// Whether the runs that a reference rests on are in equilibrium.
#pragma once

#include "calibar/harness/records/store.hpp"
#include "calibar/harness/records/tasks.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// The tests of every generator. The runs are independent of each other, so the tests hold whatever their
/// correlation time is.
std::vector<EquilibriumTest> equilibrium_tests(const Plan& plan, const Store& store);

/// The name of a channel as the records give it, so that a user's simulator need not be started to learn it.
std::string channel_name(const Plan& plan, const Store& store, std::size_t generator, std::size_t channel);

}  // namespace calibar
