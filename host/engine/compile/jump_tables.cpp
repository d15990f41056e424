#include "host/engine/compile/jump_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "host/engine/compile/precision.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// A species' changes, by position in the summing order.
using SpeciesChanges = std::map<int, double>;

/// The word being filled: its code for no change, and by how much each reaction's code differs from that.
struct OpenWord {
  double neutral;
  int bits_used = 0;
  SpeciesChanges offsets;
};

/// Finishes one word of packed changes. `passable` is the number of running sums that a target can reach.
void close_word(const OpenWord& word, int running_sums, int passable, JumpTables& tables) {
  const auto code_at = [&](int k) { return word.neutral + (word.offsets.contains(k) ? word.offsets.at(k) : 0); };
  const auto add_border_after = [&](int k) {
    if (k < passable && code_at(k + 1) != code_at(k))
      tables.borders.entries.push_back({.slot = running_sums + k, .code = code_at(k + 1)});
  };
  for (const auto& [k, offset] : word.offsets) {
    if (k > 0 && !word.offsets.contains(k - 1)) add_border_after(k - 1);
    add_border_after(k);
  }
  tables.first_codes.push_back(code_at(0));
  tables.borders.end_row();
  tables.fields.end_row();
}

}  // namespace

void pack_changes(const Model& model, std::span<const RateTerm> terms, Precision precision, const kernels::Shape& shape,
                  const kernels::Slots& slots, JumpTables& tables) {
  const int passable = shape.timed_rates || shape.has_switches ? shape.terms : shape.terms - 1;
  const int fraction_bits = limits_of(precision).fraction_bits;
  const double base = std::ldexp(1, fraction_bits);
  std::vector<SpeciesChanges> columns(model.species.size());
  int position = 0;
  for (const RateTerm& term : terms) {
    for (const auto& [species, amount] : model.reactions[term.reaction].change)
      columns[species].emplace(position, amount);
    ++position;
  }

  OpenWord word{.neutral = base};
  for (std::size_t species = 0; species < columns.size(); ++species) {
    double lowest = 0;
    double highest = 0;
    for (const auto& [k, amount] : columns[species]) {
      lowest = std::min(lowest, amount);
      highest = std::max(highest, amount);
    }
    const auto width = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(highest - lowest)));
    if (width == 0) continue;
    if (width > fraction_bits) {
      throw InputError(fmt::format("{}: the rules change '{}' by too much for this precision; the limit is 2^{}",
                                   model.species[species].place, model.species[species].name, fraction_bits));
    }
    if (word.bits_used + width > fraction_bits) {
      close_word(word, slots.running_sums, passable, tables);
      word = {.neutral = base};
    }
    const double unit = std::ldexp(1, word.bits_used);
    tables.fields.entries.push_back({.species = static_cast<int>(species),
                                     .mask = base + ((std::ldexp(1, width) - 1) * unit),
                                     .zero = base - (lowest * unit),
                                     .scale = 1 / unit});
    word.neutral -= lowest * unit;
    for (const auto& [k, amount] : columns[species]) word.offsets[k] += amount * unit;
    word.bits_used += width;
  }
  close_word(word, slots.running_sums, passable, tables);
}

JumpTables unpacked(const JumpTables& packed) {
  JumpTables tables{.factors = packed.factors};
  for (int word = 0; word < packed.fields.rows(); ++word) {
    packed.fields.view().for_each(word, [&](const kernels::Field& field) {
      const auto change_in = [&](double code) {
        return (static_cast<double>(static_cast<std::uint64_t>(code) & static_cast<std::uint64_t>(field.mask)) -
                field.zero) *
               field.scale;
      };
      double change = tables.first_codes.emplace_back(change_in(packed.first_codes[word]));
      packed.borders.view().for_each(word, [&](const kernels::Border& border) {
        if (change_in(border.code) == change) return;
        change = change_in(border.code);
        tables.borders.entries.push_back({.slot = border.slot, .code = change});
      });
      tables.fields.entries.push_back(field);
      tables.borders.end_row();
      tables.fields.end_row();
    });
  }
  return tables.first_codes.empty() ? packed : tables;
}

}  // namespace shoal
