# R's packages as external estimators of the error of a mean:  Rscript peers.R PACKAGE
# With a second argument, it prints the seconds that one call takes on 3000 values of AR(1), phi = 0.9.
#
# Each keeps its defaults. The two bootstraps have no usable default for the number of resamples, and tsboot
# has none for its scheme's block length. All are scored on a normal interval about the plain mean, since only
# boot has intervals of its own, and boot.ci prefers none of its kinds. Of initseq's three variances, the convex
# one is the one that its help page makes an interval from.
resamples <- 200

std_errors <- list(
  tseries = function(x) tseries::tsbootstrap(x, nb = resamples, statistic = mean)$se,
  boot = function(x) sd(boot::tsboot(x, mean, R = resamples, sim = "fixed", l = ceiling(length(x)^(1 / 3)))$t),
  coda = function(x) sqrt(coda::spectrum0.ar(x)$spec / length(x)),
  mcmc = function(x) sqrt(mcmc::initseq(x)$var.con / length(x)),
  posterior = function(x) posterior::mcse_mean(x),
  sandwich = function(x) sqrt(sandwich::lrvar(x))
)

arguments <- commandArgs(trailingOnly = TRUE)
package <- match.arg(arguments[1], names(std_errors))
invisible(suppressMessages(loadNamespace(package)))

if (length(arguments) > 1) {
  set.seed(1)
  x <- as.numeric(arima.sim(list(ar = 0.9), 3000))
  cat(median(replicate(5, system.time(for (call in 1:10) std_errors[[package]](x))[["elapsed"]])) / 10)
  quit()
}

answer <- function(request) {
  if (request$observable != "mean") stop("only the mean is supported")
  set.seed(request$seed)
  std_error <- suppressWarnings(as.numeric(std_errors[[package]](as.numeric(request$series))))
  if (!is.finite(std_error)) stop("the standard error is not a number")
  sprintf('{"std_error": %.17g}', std_error)
}

input <- file("stdin", open = "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  reply <- tryCatch(answer(jsonlite::fromJSON(line)),
                    error = function(e) jsonlite::toJSON(list(error = conditionMessage(e)), auto_unbox = TRUE))
  cat(reply, "\n", sep = "")
  flush(stdout())
}
