#include "models/parts/stage.hpp"

#include <cmath>

#include "contract/errors.hpp"

namespace edgewise {
namespace {

/// A stage that cannot sink while it is high loses its grip over this last share of the way there.
constexpr double fading_share = 0.1;

/// Below this steepness a tangent may throw Newton far past the target.
constexpr double flat_steepness = 0.5;

/// A tangent holds if its current is right to this share, or to what a nanovolt drives. ngspice
/// checks only voltages, to a share of the supply that would be milliamperes here.
constexpr double current_share = 1e-4;
constexpr double voltage_noise = 1e-9;
constexpr double current_noise = 1e-13;

/// Volts. A pull that has died away further counts as none, and is not divided by.
constexpr double least_pull = 1e-30;

/// Several stages on a soft supply may send each other round in a circle. So Newton gets chords in
/// every other run of this many iterations. They converge slowly, but never overshoot.
constexpr int iterations_in_a_run = 8;

using Value = Dual<3>;

Value blend(const Value& low, const Value& high, const Value& share) {
    return low + (high - low) * share;
}

/// limit * tanh(current / limit)
Value level_off(const Value& current, double limit) {
    if (limit == never || limit == 0) {
        return limit == 0 ? Value{} : current;
    }
    const double share = std::tanh(current.value / limit);
    return current.through(limit * share, (1 - share) * (1 + share));
}

double extend(const Value& current, const Stage::Variables& from, const Stage::Variables& to) {
    double sum = current.value;
    for (std::size_t variable = 0; variable < from.size(); ++variable) {
        sum += current.slopes[variable] * (to[variable] - from[variable]);
    }
    return sum;
}

bool holds(const Stage::Tangent& old, const Stage::Tangent& fresh) {
    return std::ranges::all_of(
        std::array{&Stage::Tangent::from_upper, &Stage::Tangent::into_lower}, [&](auto path) {
            const Value& now = fresh.*path;
            const double conductance = std::max(std::abs(now.slopes[Stage::lower]),
                                                std::abs((old.*path).slopes[Stage::lower]));
            return std::abs(extend(old.*path, old.point, fresh.point) - now.value) <=
                   current_share * std::abs(now.value) + voltage_noise * conductance +
                       current_noise;
        });
}

double conductance_of(std::string_view name, double resistance) {
    require(resistance >= 1e-100, name, resistance, "greater than 0");
    return 1 / resistance;
}

}  // namespace

Affine Columns::share(double supply) const {
    if (!v_alt) {
        return {};
    }
    const Affine line{-v_test / (*v_alt - v_test), 1 / (*v_alt - v_test)};
    const double share = line.at(supply);
    return share > 0 && share < 1 ? line : Affine{share > 0 ? 1.0 : 0.0};
}

Stage::Stage(const Parameters& parameters)
    : parameters_(parameters),
      high_conductances_{
          conductance_of("r_high", parameters.r_high),
          conductance_of("r_high_alt", parameters.r_high_alt.value_or(parameters.r_high))},
      low_conductances_{
          conductance_of("r_low", parameters.r_low),
          conductance_of("r_low_alt", parameters.r_low_alt.value_or(parameters.r_low))} {
    const auto& [v_test, v_alt] = parameters.columns;
    require(v_alt != v_test, "v_alt", v_test, "another supply than v_test");
    for (const auto& [name, value] : {std::pair{"r_high_alt", parameters.r_high_alt},
                                      std::pair{"r_low_alt", parameters.r_low_alt}}) {
        require(v_alt || !value, name, value.value_or(0), "left out, or given with v_alt");
    }
    require(parameters.r_off >= 1e-100, "r_off", parameters.r_off, "greater than 0");
    require(parameters.copies > 0, "copies", parameters.copies, "greater than 0");
    if (parameters.open_drain) {
        high_conductances_ = low_conductances_;
    }
}

Stage::Tangent Stage::linearise(const State& state, const Variables& variables, Line line) const {
    const Parameters& given = parameters_;
    // On its ends the level keeps its slope, so that Newton sees the loop round an amplifier that
    // has just come off a limit.
    const Value share = Value::variable(level, variables[level]).clamped(0, 1);
    const Value output = Value::variable(lower, variables[lower]);
    const Value supply = Value::variable(upper, variables[upper]) + output;

    const Value top = given.open_drain ? (state.released_at ? Value{*state.released_at} : supply)
                                             .clamped(given.drop_low, never)
                                       : (supply - Value{given.drop_high}).clamped(0, given.v_max);
    const Value target =
        blend(top.value < given.drop_low ? top : Value{given.drop_low}, top, share);
    const Affine column = given.columns.share(supply.value);
    const auto by_supply = [&](const Pair& columns) {
        const double span = columns[1] - columns[0];
        return supply.through(columns[0] + span * column.at(supply.value), span * column.slope);
    };
    const Value conductance =
        blend(by_supply(low_conductances_), by_supply(high_conductances_), share);

    // An open drain that is fully on conducts both ways. An emitter follower does not sink.
    const bool reverses = share.value == 0 && given.drop_low == 0;
    const double i_reverse = reverses ? given.i_sink : 0;
    const double i_source = given.open_drain ? i_reverse : given.i_source;
    const Value pull = target - output;
    const double touch =
        line == Line::centred || std::abs(pull.value) < least_pull ? 0 : pull.value;
    const bool sources = touch > 0 || (touch == 0 && i_source > 0);
    const Value grip =
        !sources && (given.open_drain || given.drop_high > 0)
            ? share.through((1 - share.value) / fading_share, -1 / fading_share).clamped(0, 1)
            : Value{1};
    const double limit = sources ? i_source : given.i_sink;
    Value current = grip * level_off(conductance * pull, line == Line::centred ? never : limit);
    if (line == Line::chord && touch != 0) {
        current = pull.through(current.value, current.value / touch);
    }
    const double steepness = (current.slopes[upper] - current.slopes[lower]) / conductance.value;

    // Beyond a supply, the part of the pull that lies out there is that supply's own to carry.
    Value from_upper;
    if (sources && target.value > 0 && !given.open_drain) {
        from_upper = output.value < 0 && touch != 0 ? current * target / pull : current;
    } else if (!given.open_drain && touch < 0 && output.value > std::max(supply.value, 0.0)) {
        from_upper = current * (supply.clamped(0, never) - output) / pull;
    }
    return {variables, from_upper, from_upper - current, touch, steepness < flat_steepness};
}

double Stage::current(const State& state, const Variables& variables) const {
    const Tangent paths = linearise(state, variables, Line::tangent);
    return paths.from_upper.value - paths.into_lower.value - variables[lower] / parameters_.r_off;
}

/// From a flat tangent Newton overshoots the target, and so it does with a level that has left its
/// range. From the target it converges in one direction, since the curve bends only away from
/// there.
void Stage::load(const State& state, Tangent& tangent, const Variables& variables,
                 Iteration& iteration, const Pins& pins, Outputs& outputs) const {
    const Tangent fresh = linearise(state, variables, Line::tangent);
    if (holds(tangent, fresh)) {
        tangent = fresh;
    } else {
        iteration.unsettled |= iteration.index > 0;
        const auto in_range = [](const Tangent& each) {
            return each.point[level] >= 0 && each.point[level] <= 1;
        };
        const bool overshot = (in_range(tangent) && !in_range(fresh)) ||
                              (tangent.flat && fresh.pull * tangent.pull < 0);
        const bool circles = iteration.index / iterations_in_a_run % 2 == 1;
        tangent = circles || overshot
                      ? linearise(state, variables, circles ? Line::chord : Line::centred)
                      : fresh;
    }

    // A level that is no input is a constant.
    const Variables origin{pins.level_input ? 0 : variables[level], 0, 0};
    if (pins.upper_output) {
        outputs.set(*pins.upper_output,
                    parameters_.copies * extend(tangent.from_upper, variables, origin));
    }
    outputs.set(pins.lower_output,
                parameters_.copies * extend(tangent.into_lower, variables, origin));
    add_slopes(tangent, pins, outputs);
}

void Stage::add_slopes(const Tangent& tangent, const Pins& pins, Outputs& outputs) const {
    const std::array<std::optional<std::size_t>, 3> inputs{pins.level_input, pins.upper_input,
                                                           pins.lower_input};
    const double copies = parameters_.copies;
    for (std::size_t variable = 0; variable < inputs.size(); ++variable) {
        const std::optional<std::size_t> input = inputs[variable];
        if (input && pins.upper_output) {
            outputs.add_slope(*pins.upper_output, *input,
                              copies * tangent.from_upper.slopes[variable]);
        }
        if (input) {
            outputs.add_slope(pins.lower_output, *input,
                              copies * tangent.into_lower.slopes[variable]);
        }
    }
    outputs.add_slope(pins.lower_output, pins.lower_input, copies / parameters_.r_off);
}

void Stage::accept(State& state, const Variables& variables) {
    if (variables[level] >= 1) {
        state.released_at = variables[lower];
    }
}

}  // namespace edgewise
