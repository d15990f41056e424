// The next-reaction method for infections with constant rates on graphs that stay as they are. Each agent's timer has
// the time of its next move. No neighbour can move an agent that moves others, so it is known when that one will leave
// its state. Each link to it then needs one draw, when the later of its two agents arrives, and no draw is ever undone.
#pragma once

#include "kernels/agents/attempts.hpp"
#include "kernels/agents/timers.hpp"

namespace shoal::kernels {

class NextReactions {
 public:
  SHOAL_INLINE NextReactions(const AgentStates& agents, Stream<double>& stream, double now)
      : agents_(agents), local_(agents.tables.local), timers_(agents), stream_(stream), now_(now) {}

  /// Fetches the links of an agent that is about to enter this state, while other work goes on.
  SHOAL_INLINE void prefetch_links(Uint32 agent, int state) const {
    local_.drawn.as_source.for_each(state, [&](const DrawnRule& rule) SHOAL_INLINE_LAMBDA {
      const Links& links = rule.from_sources;
      if (links.changing != nullptr) return;
      prefetch(links.targets + links.begin[agent]);
      prefetch(links.targets + links.begin[agent + 1]);
    });
  }

  /// Sets the timer of an agent that has entered its state and drawn its sojourn, as if it had no neighbours.
  SHOAL_INLINE void draw_alone(Uint32 agent) const {
    const bool waits = local_.at.due != 0;
    double time = waits ? agents_.at<double>(local_.at.due)[agent] : infinity<double>();
    unsigned char to = waits ? agents_.at<unsigned char>(local_.at.destination)[agent] : 0;
    local_.drawn.alone.for_each(agents_.states()[agent], [&](const DrawnRule& rule) SHOAL_INLINE_LAMBDA {
      const double own = now_ + (stream_.exponential() / (rule.rate * weight_of(rule.weights, agent)));
      if (own < time) to = rule.to;
      time = min(own, time);
    });
    book(agent, time, to, agent);
  }

  /// Draws when the neighbours that are already there would move the agent.
  SHOAL_INLINE void draw_as_target(Uint32 agent) const {
    local_.drawn.as_target.for_each(agents_.states()[agent], [&](const DrawnRule& rule) SHOAL_INLINE_LAMBDA {
      const double rate = rule.rate * weight_of(rule.weights, agent);
      agents_.for_each_link(rule.to_sources, agent, [&](Uint32 source, double link) SHOAL_INLINE_LAMBDA {
        if (agents_.states()[source] != rule.source) return;
        const double time = now_ + (stream_.exponential() / (rate * link * weight_of(rule.source_weights, source)));
        if (time < timers_.time_of(source) && time < timers_.time_of(agent)) book(agent, time, rule.to, source);
      });
    });
  }

  /// Draws when the agent would move its neighbours. One exponential number is spent link by link.
  SHOAL_INLINE void draw_as_source(Uint32 source) const {
    local_.drawn.as_source.for_each(agents_.states()[source], [&](const DrawnRule& rule) SHOAL_INLINE_LAMBDA {
      const double stay = min(timers_.time_of(source) - now_, 1e300);
      const double rates[2]{0, rule.rate * weight_of(rule.source_weights, source)};
      const unsigned char* const states = agents_.states();
      double left = stream_.exponential();
      agents_.for_each_link(rule.from_sources, source, [&](Uint32 target, double link) SHOAL_INLINE_LAMBDA {
        const double rate = rates[states[target] == rule.from ? 1 : 0] * link * weight_of(rule.weights, target);
        if (rate * stay <= left) {
          left -= rate * stay;
          return;
        }
        if (const double time = now_ + (left / rate); time < timers_.time_of(target))
          book(target, time, rule.to, source);
        left = stream_.exponential();
      });
    });
  }

 private:
  SHOAL_INLINE void book(Uint32 agent, double time, unsigned char to, Uint32 source) const {
    timers_.set(agent, time);
    agents_.at<unsigned char>(local_.at.next_state)[agent] = to;
    if (local_.at.next_source != 0) agents_.at<Uint32>(local_.at.next_source)[agent] = source;
  }

  const AgentStates& agents_;
  const LocalTables& local_;
  Timers timers_;
  Stream<double>& stream_;
  double now_;
};

}  // namespace shoal::kernels
