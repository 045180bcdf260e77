// MBAR's equations (Shirts & Chodera 2008, J. Chem. Phys. 129, 124105, Eq. 11).
//
// Of N_k samples from each state k, sample n is ascribed to state k with the share
//
//     p_nk = N_k exp(f_k - u_nk) / D_n,    D_n = sum over j of N_j exp(f_j - u_nj).
//
// The free energies f are those for which the shares of each state add up to N_k.
#pragma once

#include <Eigen/Core>
#include <functional>

#include "calibar/estimators/observable.hpp"

namespace calibar {

struct MbarSolution {
  /// The first is 0.
  Eigen::VectorXd free_energies;
  /// p, by sample and by state; and ln D.
  Eigen::MatrixXd shares = {};
  Eigen::VectorXd log_mixture = {};
  /// p'p: how many samples two states have in common.
  Eigen::MatrixXd common = {};
  /// Element (j, k) is the fall of f_j if state k gains a share of one sample. The matrix is the inverse
  /// Jacobian of the equations.
  Eigen::MatrixXd response = {};
  bool has_converged = false;
};

/// `runs` hold the reduced energies in the states that were sampled, and the search begins at `start`.
MbarSolution solve_mbar(const std::vector<Series>& runs, const Eigen::VectorXd& counts, Eigen::VectorXd start,
                        const std::function<void()>& stop_if_asked);

/// How far the free energies move if the samples get these weights. It is NaN if there is no solution then.
Eigen::VectorXd shift_under(const MbarSolution& solution, const Eigen::VectorXd& counts,
                            const Eigen::VectorXd& weights);

/// Replaces each value, which is at most 0, by its exponential. What is too small to count becomes 0.
void exponentiate(std::span<double> values);

}  // namespace calibar
