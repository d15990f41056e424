// A value that replaces one in the model file.
#pragma once

#include <string>

#include "host/support/message.hpp"

namespace shoal {

/// A new value for a parameter or an initial count.
struct Setting {
  std::string name;                      ///< a name, a member such as Q[3], or a whole family
  std::string value;                     ///< an expression, or a JSON array for a family
  std::string option = "`set`"_message;  ///< how messages name its origin

  bool operator==(const Setting&) const = default;
};

}  // namespace shoal
