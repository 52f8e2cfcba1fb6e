# From the JSON of curvi_bench: each median, and then the ratios that a GPU is to reach. A node need not have Python.
function value(line) { sub(/^[^:]*: *"?/, "", line); sub(/"?,? *$/, "", line); return line }

function target(what, name, baseline, most) {
  if (!(name in ns) || (baseline != "" && !(baseline in ns))) {
    printf "| %s | | %s | not run |\n", what, most
    return
  }
  got = baseline == "" ? ns[name] : ns[name] / ns[baseline]
  printf "| %s | %.2f | %s | %s |\n", what, got, most, (got <= most ? "met" : "missed")
}

$1 == "\"run_name\":" { name = value($0); sub(/\/real_time$/, "", name); median = 0 }
$1 == "\"aggregate_name\":" { median = value($0) == "median" }
$1 == "\"real_time\":" { ms = value($0) }
$1 == "\"cells\":" && median {
  ns[name] = 1e6 * ms / value($0)
  row = name
  if (!sub(/^gpu_[a-z]*\//, "", row)) plain[++plains] = name
  else if (!seen[row]++) compared[++compareds] = row
}

END {
  print "| Benchmark | ns a cell |\n|---|--:|"
  for (n = 1; n <= plains; ++n) printf "| %s | %.3g |\n", plain[n], ns[plain[n]]
  split("flat marching uncapped automatic", kinds)
  if (compareds) print "\n| ns a cell | Flat | Marching | Uncapped | Automatic |\n|---|--:|--:|--:|--:|"
  for (n = 1; n <= compareds; ++n) {
    printf "| %s |", compared[n]
    for (k = 1; k <= 4; ++k) {
      name = "gpu_" kinds[k] "/" compared[n]
      printf (name in ns ? " %.3g |" : " |"), (name in ns ? ns[name] : 0)
    }
    print ""
  }
  if (!compareds) exit
  print "\n| Target | Is | At most | |\n|---|--:|--:|---|"
  target("Divergence over its stream", "gpu_automatic/divergence/256", "stream/divergence3d/256", 1.6)
  target("With walls over without", "gpu_automatic/divergence_walls/256", "gpu_automatic/divergence/256", 1.25)
  target("Metrics over their stream", "gpu_automatic/metrics/256", "stream/metrics3d_with_vectors/256", 3)
  target("WENO5, ns a cell (the target is for an H100)", "gpu_automatic/weno5/256", "", 2.2)
  target("512 blocks over one", "blocks3d/stage/16", "blocks3d/stage/128", 3)
}
