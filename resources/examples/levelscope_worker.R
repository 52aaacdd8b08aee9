# Wraps an R function as a worker for Levelscope's `program` model. It needs jsonlite.
#
#   Command: Rscript levelscope_worker.R my_model.R mlmc_l
#
# The function is called with a level and a number of samples, after set.seed, and returns a list:
#
#   fine, coarse, cost   single samples (coarse is ignored on level 0), and the cost of one; or
#   sums, cost           Giles's convention: the sums of Y, Y^2, Y^3, Y^4, P and P^2, where
#                        P is fine and Y is fine - coarse, and the cost of all the samples
#
# The first two sums suffice for mlmc. Sums alone, which may be a vector, mean that a sample costs
# refinement^level, and seven numbers are the cost and the six sums.
#
# With model.outputs, fine and coarse are matrices or data frames with a row for each sample and a
# column for each output. Named columns are matched by name.
#
# Each of the experiment's parameters sets the argument with its name, or else the global
# variable with its name.

call_routine <- function(routine, request) {
  accepted <- names(formals(routine))
  arguments <- list(as.numeric(request$level), as.numeric(request$samples))
  for (name in names(request$parameters)) {
    value <- as.numeric(request$parameters[[name]])
    is_global <- exists(name, globalenv(), inherits = FALSE)
    if (name %in% accepted || ("..." %in% accepted && !is_global)) {
      arguments[[name]] <- value
    } else if (is_global) {
      assign(name, value, globalenv())
    } else {
      stop("the routine has no argument or global named ", name)
    }
  }
  set.seed(request$seed)
  do.call(routine, arguments)
}

# 17 significant digits represent a double exactly; jsonlite writes at most 15.
format_field <- function(name, values) {
  sprintf('"%s": [%s]', name, paste(sprintf("%.17g", as.numeric(values)), collapse = ","))
}

format_samples <- function(name, values, request) {
  outputs <- unlist(request$outputs)
  if (is.null(outputs)) {
    return(format_field(name, values))
  }
  rows <- if (is.list(values)) do.call(cbind, values) else values
  if (!is.matrix(rows)) {  # R drops the dimensions of one row or one column.
    rows <- if (length(outputs) > 1) t(rows) else as.matrix(rows)
  }
  if (any(outputs %in% colnames(rows))) {
    rows <- rows[, outputs, drop = FALSE]
  }
  cells <- matrix(sprintf("%.17g", as.numeric(rows)), nrow(rows))
  sprintf('"%s": [[%s]]', name, paste(apply(cells, 1, paste, collapse = ","), collapse = "],["))
}

# Finds the cost among seven numbers from level 0, where the sums of Y equal those of P.
is_cost_last <- function(routine, request) {
  for (count in c(2, 64)) {
    probe <- list(level = 0, samples = count, seed = 1, parameters = request$parameters)
    numbers <- as.numeric(call_routine(routine, probe))
    if (any(numbers[2:3] != numbers[6:7]) || any(numbers[1:2] != numbers[5:6])) {
      return(all(numbers[1:2] == numbers[5:6]))
    }
  }
  FALSE
}

make_response <- function(routine, request, state) {
  result <- call_routine(routine, request)
  if (!is.list(result) && length(result) == 7) {
    if (is.null(state$cost_index)) state$cost_index <- if (is_cost_last(routine, request)) 7 else 1
    result <- list(sums = result[-state$cost_index], cost = result[state$cost_index])
  } else if (!is.list(result)) {
    result <- list(sums = result)
  }
  fields <- if (is.null(result$fine)) {
    c(format_field("sums", result$sums),
      if (!is.null(result$cost)) format_field("cost", result$cost / request$samples))
  } else {
    c(format_samples("fine", result$fine, request),
      if (request$level > 0) format_samples("coarse", result$coarse, request),
      format_field("cost", result$cost))
  }
  paste0("{", paste(fields, collapse = ", "), "}")
}

# Evaluates `code` with its printed output redirected to standard error.
redirect_output <- function(code) {
  sink(stderr())
  on.exit(sink())
  code
}

main <- function() {
  arguments <- commandArgs(trailingOnly = TRUE)
  if (!length(arguments) %in% 1:2) {
    stop("usage: levelscope_worker.R FILE [FUNCTION]  (the function defaults to mlmc_l)")
  }
  redirect_output(source(arguments[1]))
  routine <- get(c(arguments, "mlmc_l")[2], globalenv(), mode = "function")
  state <- new.env()
  requests <- file("stdin", "r")
  while (length(line <- readLines(requests, 1)) > 0) {
    response <- tryCatch(
      redirect_output(make_response(routine, jsonlite::parse_json(line), state)),
      error = function(error) {
        jsonlite::toJSON(list(error = conditionMessage(error)), auto_unbox = TRUE)
      }
    )
    writeLines(response)
    flush(stdout())
  }
}

# Moves the functions above to a private environment, so the user's global names cannot collide.
local({
  worker <- new.env()
  for (name in ls(globalenv())) {
    worker[[name]] <- `environment<-`(get(name, globalenv()), worker)
  }
  rm(list = ls(globalenv()), envir = globalenv())
  worker$main()
})
