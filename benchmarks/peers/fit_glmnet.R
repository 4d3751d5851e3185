# Fit one path with glmnet: FOLDER TOL. See fit_peer.py for the model and the files.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) {
  file <- file.path(arguments[1], name)
  readBin(file, "double", file.size(file) / 8)
}
suppressMessages(library(glmnet))
glmnet.control(fdev = 0, devmax = 1)
y <- read("y")
features <- matrix(read("features"), nrow = length(y))
offset <- read("offset")
seconds <- system.time(
  fit <- glmnet(features, y,
    family = "poisson", offset = offset, alpha = read("alpha"), lambda = read("t"),
    standardize = FALSE, thresh = as.numeric(arguments[2]), maxit = 1e8
  )
)[["elapsed"]]
writeBin(c(seconds, as.vector(as.matrix(fit$beta))), file.path(arguments[1], "result"))
