# Data sets that come with R's packages, and ddalpha's classifier.
#   data NAME FILE              writes that data set as CSV
#   classify TRAIN TEST         prints the processor seconds and then the class of each row of TEST
# The files are CSV, and the last column of TRAIN is the class, from 1 up.

suppressMessages(library(ddalpha))
arguments <- commandArgs(trailingOnly = TRUE)
if (arguments[1] == "data") {
  data(list = arguments[2], package = c("MASS", "robustbase"))
  write.csv(get(arguments[2]), arguments[3], row.names = FALSE)
} else {
  train <- read.csv(arguments[2])
  test <- read.csv(arguments[3])
  start <- sum(proc.time()[1:2])
  invisible(capture.output(model <- ddalpha.train(data = train, seed = 1)))
  classes <- unlist(ddalpha.classify(model, test))
  cat(sum(proc.time()[1:2]) - start, classes, "\n")
}
