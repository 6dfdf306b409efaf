# Runs script.R on the inputs in the working folder, and writes the numbers of its value to the file "result".
# An .array file holds doubles: the count of dimensions, their lengths, and the entries with the first index fastest.

local({
  for (file in Sys.glob("*.csv")) {
    assign(sub(".csv$", "", file), read.csv(file, stringsAsFactors = TRUE, check.names = FALSE), globalenv())
  }
  for (file in Sys.glob("*.array")) {
    numbers <- readBin(file, "double", file.size(file) / 8)
    shape <- numbers[1 + seq_len(numbers[1])]
    entries <- numbers[-seq_len(1 + length(shape))]
    assign(sub(".array$", "", file), if (length(shape) > 1) array(entries, shape) else entries, globalenv())
  }
  value <- tryCatch(source("script.R")$value, packageNotFoundError = function(error) {
    message("R cannot load ", error$package)
    quit(status = 3)
  })
  writeBin(as.double(unlist(value)), "result")
})
