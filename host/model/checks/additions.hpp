// The parts of the model format that not every analysis can take, and how each is refused.
#pragma once

#include <initializer_list>

#include "host/model/model.hpp"

namespace shoal {

enum class Addition : unsigned char {
  drawn_start,  ///< initial counts or parameters that each run draws
  drawn_event,  ///< a draw in the value of an event
  burst,
  sojourn,  ///< "after"
  rate_noise,
  continuous,
  // Of individual agents:
  agent_time,  ///< "after" or `since`
  neighbours,  ///< neighbours(...) in a rate or in a move
  edge_total,  ///< the same within total(...)
  rewiring,
  drawn_graph,  ///< one for each run
  agent_move,   ///< by an event
  counted_move,
  start_count,
};

/// All that makes a model more than reactions with fixed changes at given rates.
constexpr std::initializer_list<Addition> all_additions{
    Addition::sojourn,    Addition::rate_noise, Addition::burst,    Addition::drawn_event, Addition::drawn_start,
    Addition::continuous, Addition::agent_time, Addition::rewiring, Addition::drawn_graph, Addition::agent_move};

/// Those of them that draw.
constexpr std::initializer_list<Addition> drawing_additions{Addition::sojourn, Addition::rate_noise, Addition::burst,
                                                            Addition::drawn_event, Addition::drawn_start};

// What an analysis refuses whatever its options are.
constexpr std::initializer_list<Addition> beyond_transfer{Addition::sojourn, Addition::drawn_start,
                                                          Addition::continuous};
constexpr std::initializer_list<Addition> beyond_master{Addition::sojourn, Addition::rate_noise, Addition::continuous,
                                                        Addition::agent_time, Addition::drawn_graph};
constexpr std::initializer_list<Addition> beyond_mean_field{
    Addition::sojourn, Addition::rate_noise, Addition::agent_time, Addition::rewiring, Addition::counted_move};

/// The place and the words for its first use, such as "sir.json:7: reactions[1]: 'I -> R' waits with "after""; nothing
/// if the model has none.
std::optional<std::string> first_use(const Model& model, Addition addition);
bool has_any(const Model& model, std::initializer_list<Addition> additions);

/// Throws InputError if the model has one of these. `what` cannot take them, and `instead` can.
void refuse(const Model& model, std::initializer_list<Addition> additions, std::string_view what,
            std::string_view instead);

}  // namespace shoal
