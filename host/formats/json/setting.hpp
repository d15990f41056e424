// A value that replaces one in the model file.
#pragma once

#include <optional>
#include <string>

#include "host/support/message.hpp"

namespace shoal {

/// A new value for a parameter or an initial count.
struct Setting {
  std::string name;                      ///< a name, a member such as Q[3], or a whole family
  std::string value;                     ///< an expression, or a JSON array for a family
  std::string option = "`set`"_message;  ///< how messages name its origin
  /// If given, the value is only a first one. Each run has its own in an entry of the state, so that one model serves a
  /// whole table of them: see Model::swept_entries.
  std::optional<int> column;

  bool operator==(const Setting&) const = default;
};

}  // namespace shoal
