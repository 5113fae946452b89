# Draws Figures 5 to 9 of the 2011 paper from spingrid's results, with base R.
#
#   spingrid run examples/raposda-vs-maid.hcl
#   spingrid export out/raposda-vs-maid --format csv
#   Rscript examples/notebooks/raposda-vs-maid.R out/raposda-vs-maid figures.pdf
#
# With the package arrow or nanoparquet it reads the Parquet tables, and needs no export.

arguments <- commandArgs(trailingOnly = TRUE)
folder <- if (length(arguments) >= 1) arguments[1] else "out/raposda-vs-maid"
output <- if (length(arguments) >= 2) arguments[2] else "raposda-vs-maid.pdf"

read_table <- function(name) {
  parquet <- file.path(folder, paste0(name, ".parquet"))
  csv <- file.path(folder, paste0(name, ".csv"))
  if (file.exists(csv) && !isTRUE(file.mtime(csv) < file.mtime(parquet))) {
    # check.names would rename the column repeat, which is a reserved word.
    return(read.csv(csv, na.strings = "", check.names = FALSE, colClasses = c(run_id = "character"), encoding = "UTF-8"))
  }
  for (package in c("arrow", "nanoparquet")) {
    if (requireNamespace(package, quietly = TRUE)) {
      return(as.data.frame(getExportedValue(package, "read_parquet")(parquet)))
    }
  }
  stop(csv, " is missing or out of date; run: spingrid export ", folder, " --format csv", call. = FALSE)
}

runs <- read_table("runs")
timeline <- read_table("timeline")
if (any(!is.na(runs$error))) warning("some runs failed, and are left out")

# The mean over repeats, and the ends of its 95% Student t interval.
interval <- function(x) {
  margin <- if (length(x) > 1) qt(0.975, length(x) - 1) * sd(x) / sqrt(length(x)) else NA
  c(mean = mean(x), low = mean(x) - margin, high = mean(x) + margin)
}

# energy_saving is already measured against the same repeat of normal.
saving <- aggregate(energy_saving ~ read_ratio + system, runs[runs$system != "normal", ], interval)
print(do.call(data.frame, saving), digits = 10, row.names = FALSE, width = 120)

styles <- data.frame(
  row.names = c("normal", "maid", "raposda"),
  name = c("Normal", "MAID", "RAPoSDA"),
  colour = c("#777777", "#0072b2", "#d55e00"),
  dashes = c("dotted", "dashed", "solid")
)

# Draws a column of the timeline, in one panel for each read ratio.
over_time <- function(values, label, systems) {
  table <- data.frame(timeline[c("system", "read_ratio")], hours = timeline$time_s / 3600, value = values)
  means <- aggregate(value ~ hours + system + read_ratio, table[table$system %in% systems, ], interval)
  ratios <- unique(table$read_ratio)
  par(mfrow = c(1, length(ratios)), mar = c(4, 5, 3.5, 1), las = 1, bty = "l", cex = 0.75)
  for (ratio in ratios) {
    plot(NULL, xlim = range(0, means$hours), ylim = range(0, means$value, na.rm = TRUE), xlab = "Time (h)", ylab = "")
    title(ylab = label, line = 3.8)
    mtext(sprintf("%g%% reads", 100 * ratio), line = 0.2, cex = 0.75)
    for (system in systems) {
      line <- means[means$system == system & means$read_ratio == ratio, ]
      style <- styles[system, ]
      band <- c(line$value[, "low"], rev(line$value[, "high"]))
      polygon(c(line$hours, rev(line$hours)), band, col = adjustcolor(style$colour, 0.2), border = NA)
      lines(line$hours, line$value[, "mean"], col = style$colour, lty = style$dashes, lwd = 2)
    }
  }
  with(styles[systems, ], legend(
    grconvertX(0.5, "ndc"), grconvertY(1, "ndc"), name,
    col = colour, lty = dashes, lwd = 2, horiz = TRUE, xjust = 0.5, bty = "n", xpd = NA
  ))
}

# A counter holds each interval's part; this adds it up within each run.
so_far <- function(counter) {
  ave(timeline[[counter]], timeline[c("system", "read_ratio", "repeat")], FUN = cumsum)
}

pdf(output, width = 9, height = 3)
over_time(timeline$energy_total_j / 1e6, "Energy so far (MJ)", c("normal", "maid", "raposda"))
over_time(100 * timeline$energy_saving, "Energy saving (%)", c("maid", "raposda"))
over_time(so_far("spin_ups"), "Spin-ups so far", c("maid", "raposda"))
over_time(so_far("buffer_overflows"), "Overflows so far", "raposda")
over_time(timeline$response_mean_s, "Mean response (s)", c("normal", "maid", "raposda"))
invisible(dev.off())
cat("Wrote five figures to", output, "\n")
