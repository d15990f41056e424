#include "host/methods/mean_field/agents/agent_drift.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/reactions/propensity.hpp"

namespace shoal {
namespace {

/// Calls visit(state, sign) for the entries of a vector that a jump between two states changes.
void for_each_end(int from, int to, const auto& visit) {
  if (from > 0) visit(from - 1, -1.0);
  if (to > 0) visit(to - 1, 1.0);
}

}  // namespace

std::vector<NodeId> factors_of(const Population& population) {
  std::vector<NodeId> factors;
  for (const AgentRule& rule : population.rules)
    factors.push_back(rule.rest_by_pair ? rule.rest_by_pair->first : rule.factor);
  return factors;
}

bool has_product_form(const Model& model) {
  const std::vector<AgentRule>& rules = model.get<Population>().rules;
  const bool may_be_full = model.get<Population>().size <= most_agents_in_full;
  return !rules.empty() && model.events.empty() && !model.depends_on_time() &&
         model.get<Population>().edge_totals.empty() && std::ranges::all_of(rules, [&](const AgentRule& rule) {
           return rule.arity() <= 2 && (!rule.rest || (rule.rest_by_pair && may_be_full));
         });
}

AgentDrift::AgentDrift(const Model& of)
    : model(of),
      agents(of.get<Population>().size),
      width(of.get<Population>().states - 1),
      population_(of.get<Population>()),
      factors_(of, factors_of(population_)),
      direction_(agents, width + 1) {
  for (Index number = 0; number < std::ssize(population_.rules); ++number) add_moves(number, population_.rules[number]);
}

void AgentDrift::add_moves(Index number, const AgentRule& rule) {
  if (rule.arity() == 1) {
    pair_of_rule_.push_back(nullptr);
    const auto is_alike = [&](const Move& move) { return population_.rules[move.rule].weights == rule.weights; };
    const auto alike = std::ranges::find_if(moves_, is_alike);
    const std::size_t field = alike != moves_.end() ? alike->field : fields_.size();
    if (field == fields_.size()) {
      fields_.push_back(
          {.pair = nullptr, .values = vector_of(rule.weights[0], agents), .changes = VectorXd::Zero(agents)});
    }
    moves_.push_back({number, rule.from[0], rule.to[0], field});
    return;
  }
  const auto known = std::ranges::find_if(pairs_, [&](const PairWeights& pair) { return pair.fits(rule); });
  const PairWeights* const pair = pair_of_rule_.emplace_back(
      known != pairs_.end() ? &*known : &pairs_.emplace_back(model, rule, model.reactions[number].place));
  if (rule.from[0] != rule.to[0])
    moves_.push_back({number, rule.from[0], rule.to[0], field_for(pair, Party::first, rule.from[1])});
  if (rule.from[1] != rule.to[1])
    moves_.push_back({number, rule.from[1], rule.to[1], field_for(pair, Party::second, rule.from[0])});
}

std::size_t AgentDrift::field_for(const PairWeights* pair, Party party, int state) {
  const auto known = std::ranges::find_if(
      fields_, [&](const Field& f) { return f.pair == pair && f.party == party && f.state == state; });
  if (known != fields_.end()) return known - fields_.begin();
  fields_.push_back({pair, party, state, VectorXd(agents), VectorXd(agents)});
  return fields_.size() - 1;
}

VectorXd AgentDrift::start() const {
  VectorXd x(size());
  for (Index k = 0; k < size(); ++k)
    x[k] = population_.start_probability(k % agents, static_cast<int>(1 + (k / agents)));
  return x;
}

MatrixXd AgentDrift::table_of(const Probabilities& x, double sum) const {
  MatrixXd table(agents, width + 1);
  table.rightCols(width) = MatrixXd::Map(x.data(), agents, width);
  table.col(0) = sum - table.rightCols(width).rowwise().sum().array();
  return table;
}

VectorXd AgentDrift::state_of(const MatrixXd& table) const {
  VectorXd state = VectorXd::Zero(model.state_size());
  state.head(width + 1) = table.colwise().sum();
  for (const AgentTotal& total : population_.totals)
    state[total.entry] = VectorXd::Map(total.column->data(), agents).dot(table.col(total.state));
  state *= population_.multiplicity();
  for (const StartValue& kept : population_.start_values)
    state[kept.entry] = model.graph[model.state_entry(kept.entry).node].value;
  return state;
}

MatrixXd AgentDrift::with_state(const MatrixXd& covariance) const {
  MatrixXd result(size(), model.state_size());
  for (Index k = 0; k < size(); ++k) result.row(k) = state_of(table_of(covariance.col(k), 0));
  return result;
}

MatrixXd AgentDrift::state_covariance(const MatrixXd& with_probabilities) const {
  MatrixXd result(model.state_size(), model.state_size());
  for (Index k = 0; k < result.cols(); ++k) result.col(k) = state_of(table_of(with_probabilities.col(k), 0));
  return result;
}

MatrixXd AgentDrift::independent_covariance(const Probabilities& x) const {
  MatrixXd covariance = x.asDiagonal();
  for (Index k = 0; k < size(); ++k) {
    for (Index other = k % agents; other < size(); other += agents) covariance(other, k) -= x[k] * x[other];
  }
  return covariance;
}

void AgentDrift::move_to(const Probabilities& x) {
  x_ = table_of(x, 1);
  VectorXd state = state_of(x_);
  state.head(width + 1) = state.head(width + 1).cwiseMax(0);  // rounding must not break a square root
  factors_.move_to(state, 0);
  for (Field& field : fields_) {
    if (field.pair != nullptr) field.pair->gather(field.party, x_.col(field.state), field.values);
  }
}

// A factor such as 1 - A / N may end up a rounding error below 0.
std::optional<std::string> AgentDrift::fault() const {
  const VectorXd state = state_of(x_);
  for (const Move& move : moves_) {
    const double factor = factors_.values()[move.rule];
    const double rounding = 1e-6 * factors_.gradients().row(move.rule).cwiseAbs().dot(state.cwiseAbs());
    if (std::isfinite(factor) && (factor >= -rounding || x_.col(move.from).sum() < 1e-9)) continue;
    const Reaction& reaction = model.reactions[move.rule];
    return fmt::format("{}: the rate of {} is {} in the mean field's state {}", reaction.place, reaction.label(),
                       describe_bad_rate(factor), model.describe_state(entries_of(state)));
  }
  return std::nullopt;
}

VectorXd AgentDrift::flow(const Move& move) const {
  return factors_.values()[move.rule] * x_.col(move.from).cwiseProduct(fields_[move.field].values);
}

void AgentDrift::shift(const Move& move, const VectorXd& flow, Eigen::Ref<VectorXd> change) const {
  for_each_end(move.from, move.to,
               [&](Index state, double sign) { change.segment(state * agents, agents) += sign * flow; });
}

VectorXd AgentDrift::value() const {
  VectorXd drift = VectorXd::Zero(size());
  for (const Move& move : moves_) shift(move, flow(move), drift);
  return drift;
}

void AgentDrift::take_direction(const Probabilities& direction, std::optional<Index> gathered) {
  direction_.rightCols(width) = MatrixXd::Map(direction.data(), agents, width);
  direction_.col(0) = -direction_.col(1);
  for (Index state = 2; state <= width; ++state) direction_.col(0) -= direction_.col(state);
  for (Field& field : fields_) {
    if (field.pair == nullptr) continue;
    if (gathered && field.pair->is_full()) {
      field.changes = field.gathered.col(*gathered);
    } else {
      field.pair->gather(field.party, direction_.col(field.state), field.changes);
    }
  }
}

MatrixXd AgentDrift::along(const Eigen::Ref<const MatrixXd>& directions) {
  for (Field& field : fields_) {
    if (field.pair == nullptr || !field.pair->is_full()) continue;
    MatrixXd in_state = MatrixXd::Zero(agents, directions.cols());
    for (int state = 1; state <= width; ++state) {
      if (field.state == 0 || field.state == state)
        in_state += (field.state == 0 ? -1 : 1) * directions.middleRows((state - 1) * agents, agents);
    }
    field.gathered = field.pair->gather_each(field.party, in_state);
  }
  MatrixXd changes(directions.rows(), directions.cols());
  for (Index k = 0; k < directions.cols(); ++k) {
    take_direction(directions.col(k), k);
    along_taken(changes.col(k));
  }
  for (Field& field : fields_) field.gathered.resize(0, 0);
  return changes;
}

void AgentDrift::along_taken(Eigen::Ref<VectorXd> change) {
  const VectorXd slopes = factors_.vary() ? VectorXd(factors_.gradients() * state_of(direction_)) : VectorXd();
  change.setZero();
  for (const Move& move : moves_) {
    const Field& field = fields_[move.field];
    flow_ = factors_.values()[move.rule] *
            (direction_.col(move.from).cwiseProduct(field.values) + x_.col(move.from).cwiseProduct(field.changes));
    if (factors_.vary()) flow_ += slopes[move.rule] * x_.col(move.from).cwiseProduct(field.values);
    shift(move, flow_, change);
  }
}

MatrixXd AgentDrift::block(const MatrixXd& covariance, int first, int second) const {
  if (first > 0 && second > 0) return covariance.block((first - 1) * agents, (second - 1) * agents, agents, agents);
  MatrixXd sum = MatrixXd::Zero(agents, agents);
  for (int state = 1; state <= width; ++state)
    sum -= block(covariance, first == 0 ? state : first, first == 0 ? second : state);
  return sum;
}

// Of factor * x * field, the terms are factor Cov(x, field), field Cov(factor, x) + x Cov(factor, field), and the
// factor's own curvature.
VectorXd AgentDrift::curvature(const MatrixXd& covariance) {
  VectorXd sum = VectorXd::Zero(size());
  for (const Move& move : moves_) {
    const Field& field = fields_[move.field];
    if (field.pair == nullptr) continue;
    const std::vector<int>& from = population_.rules[move.rule].from;
    shift(move,
          factors_.values()[move.rule] * field.pair->gather_pairs(field.party, block(covariance, from[0], from[1])),
          sum);
  }
  if (!factors_.vary()) return sum;
  const MatrixXd with_probabilities = with_state(covariance);
  const VectorXd bends = factors_.curvatures(state_covariance(with_probabilities));
  for (const Move& move : moves_) {
    const Field& field = fields_[move.field];
    take_direction(with_probabilities * factors_.gradients().row(move.rule).transpose());
    shift(move,
          (direction_.col(move.from) + (bends[move.rule] * x_.col(move.from))).cwiseProduct(field.values) +
              x_.col(move.from).cwiseProduct(field.changes),
          sum);
  }
  return sum;
}

void AgentDrift::add_half_noise(MatrixXd& sum) const {
  for (const Move& move : moves_) {
    const VectorXd half = 0.5 * flow(move);
    for_each_end(move.from, move.to, [&](Index row, double row_sign) {
      for_each_end(move.from, move.to, [&](Index column, double sign) {
        sum.block(row * agents, column * agents, agents, agents).diagonal() += row_sign * sign * half;
      });
    });
  }
  for (Index number = 0; number < std::ssize(population_.rules); ++number) {
    const AgentRule& rule = population_.rules[number];
    if (rule.arity() == 1 || rule.from[0] == rule.to[0] || rule.from[1] == rule.to[1]) continue;
    const MatrixXd rates =
        pair_of_rule_[number]->scaled(factors_.values()[number] * x_.col(rule.from[0]), x_.col(rule.from[1]));
    for_each_end(rule.from[0], rule.to[0], [&](Index row, double row_sign) {
      for_each_end(rule.from[1], rule.to[1], [&](Index column, double sign) {
        sum.block(row * agents, column * agents, agents, agents) += row_sign * sign * rates;
      });
    });
  }
}

MatrixXd AgentDrift::own_block(Index agent) const {
  MatrixXd own = MatrixXd::Zero(width, width);
  for (const Move& move : moves_) {
    const double rate = std::max(factors_.values()[move.rule] * fields_[move.field].values[agent], 0.0);
    for_each_end(move.from, move.to, [&](Index row, double sign) {
      if (move.from > 0) own(row, move.from - 1) += sign * rate;
      if (move.from == 0) own.row(row).array() -= sign * rate;
    });
  }
  return own;
}

double AgentDrift::largest_rate() const {
  MatrixXd rates = MatrixXd::Zero(agents, width + 1);
  for (const Move& move : moves_) rates.col(move.from) += factors_.values()[move.rule] * fields_[move.field].values;
  return rates.cwiseAbs().maxCoeff();
}

}  // namespace shoal
