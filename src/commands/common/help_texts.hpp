// What ends the help of each command. The tests run these examples.
#pragma once

namespace shoal::command {

constexpr const char* overview = R"(Examples:
  shoal check sir
  shoal simulate sir --until 100
  shoal meanfield sis --steady --order 1
  shoal transfer voter --lag 5 --boxes A=100
  shoal passage sis --to "I == 0"

Exit status: 0 success, 1 the computation failed, 2 bad usage or bad input.
"shoal COMMAND --help" lists a command's flags.)";

constexpr const char* check_examples = R"(Examples:
  shoal check vilar
  shoal check two-choice --set B=5 --json)";

constexpr const char* simulate_examples = R"(Examples:
  shoal simulate sir --until 100 --runs 10000
  shoal simulate schloegl --times 1,10 --quantiles 0.05,0.5,0.95 --histogram
  shoal simulate lotka-volterra --until 20 --paths 5 --out results
  shoal simulate sis --until 20 --method tau --sweep N=1e4,1e5 --sweep R0=1.5,2
  shoal simulate two-choice --steady
  shoal simulate predator-prey-grid --limit none --out results)";

constexpr const char* transfer_examples = R"(Examples:
  shoal transfer voter --lag 5 --boxes A=100
  shoal transfer voter-three --lag 2 --boxes A=10,B=10 --eigen 6
  shoal transfer toggle-switch --lag 4 --boxes lead=-5:5:25 --clusters 2 --lags 8,16
  shoal transfer schloegl --lag 2 --boxes X=0:900:90 --runs 200 --out results)";

constexpr const char* master_examples = R"(Examples:
  shoal master schloegl --until 10
  shoal master schloegl --steady --bound X=800
  shoal master toggle-switch --steady --out results)";

constexpr const char* meanfield_examples = R"(Examples:
  shoal meanfield sir --until 100
  shoal meanfield two-choice --set N=10 --steady --order 2
  shoal meanfield sis --set I=10 --until 10 --order 1 --simulate --out results
  shoal meanfield csma-3 --steady --order 1 --spectrum)";

constexpr const char* passage_examples = R"(Examples:
  shoal passage sis --to "I == 0"
  shoal passage voter-asymmetric --to "share >= 0.9" --method ssa --runs 2000
  shoal passage voter-asymmetric --to "share >= 0.9" --method boxes --lag 5 --boxes A=100
  shoal passage toggle-switch --set N=40 --to "lead <= -1.5" --method splitting
  shoal passage schloegl --to "X >= 563" --before "X <= 82")";

constexpr const char* action_examples = R"(Examples:
  shoal action schloegl
  shoal action sis --to I=0
  shoal action toggle-switch --set N=100 --to U=49.57,V=224.77 --out results)";

constexpr const char* infer_examples = R"(Laws of noise:
  gaussian:SD   poisson[:SCALE]   binomial:CHANCE   negative-binomial:SIZE[:SCALE]
  categorical:[[0.9,0.1],[0.2,0.8]]   test:SENSITIVITY:SPECIFICITY   exact

Examples, for a table with the columns time, Prey and Predator:
  shoal infer lotka-volterra counts.csv --noise gaussian:20 --method particle --until 8
  shoal infer lotka-volterra counts.csv --noise gaussian:20 --fit predation --method meanfield --out results)";

constexpr const char* assimilate_examples = R"(Examples, with synthetic observations from simulate:
  shoal simulate predator-prey-grid --seed 1 --out forward
  shoal assimilate predator-prey-grid forward/observations.csv --samples 2e5 --out results)";

constexpr const char* compare_examples = R"(Examples:
  shoal compare sis --until 2 --sweep N=20,200,2000
  shoal compare voter --lag 5 --boxes A=10 --sweep N=20,40,80 --box-runs 500 --runs 2000 --accuracy 0.15 --out results)";

constexpr const char* convert_examples = R"(Examples:
  shoal convert sir sir.xml
  shoal convert sir.xml back.json
  shoal convert vilar mine.json)";

constexpr const char* merge_examples = R"(Examples:
  shoal simulate sir --until 100 --seed 1 --shard 1/2 --out first
  shoal simulate sir --until 100 --seed 1 --shard 2/2 --out second
  shoal merge first second --out results)";

}  // namespace shoal::command
