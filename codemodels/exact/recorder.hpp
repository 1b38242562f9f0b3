#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <vector>

#include "exact/engine.hpp"
#include "exact/round_times.hpp"

namespace edgewise::exact {

/// Chooses the time points. Users draw straight lines between them, and ngspice measures with the
/// trapezoidal rule, so the points must be close enough for that in every saved signal.
///
/// A jump gets a point before it, and one a resolution later. What is faster than that, such as an
/// impulse, is drawn as a triangle of the right area.
class Recorder {
public:
    /// Sets the observed channels from the others.
    using Observe = std::function<void(double time, std::span<double> values)>;

    struct Channel {
        std::size_t output = 0;  ///< The engine's. That of ground leaves all to `observe`.
        bool is_observed = false;
    };

    struct Settings {
        double start_time = 0;
        double longest_step = 0;
        std::vector<Channel> channels;
        Observe observe;
        double lead = 0;  ///< Of the engine's time, in which all others are, over the plot's.
    };

    /// `first` are the channels' values at t = 0, if a point has been written there.
    Recorder(Engine& engine, Settings settings, std::span<const double> first);

    /// Moves on to the next point. Before the start time it may return false instead, to let the
    /// host have its turn.
    [[nodiscard]] bool next();

    [[nodiscard]] double time() const { return time_; }
    [[nodiscard]] std::span<const double> values() const { return shown_; }
    /// Any output of the engine at that time.
    [[nodiscard]] double value_of(std::size_t output) const;
    [[nodiscard]] bool is_finished() const { return time_ == stop_; }

    /// Whether a ringing has had to go without its points.
    [[nodiscard]] bool has_skipped_ringing() const { return has_skipped_ringing_; }

    void require_point(double time) { required_.insert(time); }

    /// The engine has been halted at the last point, and is in a new step.
    void resume(Settings settings);

private:
    /// Of a signal's area between two events: what does not count.
    static constexpr double negligible_share = 1e-7;

    /// What a channel has lately done, which sets its tolerances.
    struct Gauge {
        double mean_size = 0;
        double mean_square = 0;
        double high = 0;
        double low = 0;
        double peak_size = 0;

        // In this step.
        std::optional<double> before_leakage;  ///< Its value, if the step begins with leakage.
        bool is_flat = false;
        double size = 0;
        double square = 0;
        double swing = 0;
        double floor = 0;
        double size_sum = 0;
        double square_sum = 0;

        // Of its size, since the last event.
        double area = 0;
        double height = 0;

        // In a run of points at the least distance.
        double missing = 0;    ///< Area that they have not shown yet.
        double transient = 0;  ///< The area of all that is too fast.
        double highest = -never;
        double lowest = never;
        double pulse = 0;
    };

    /// A mode with a transient, and until which share of the step that shows.
    struct Transient {
        Complex rate;
        double life = 0;

        [[nodiscard]] bool rings() const { return std::abs(rate.imag()) > std::abs(rate.real()); }
    };

    /// Of a trial interval.
    struct Verdict {
        double excess = 0;    ///< The error over its tolerance. It grows with the length squared.
        double peak = never;  ///< The share of the interval at which a peak needs a point.
    };

    [[nodiscard]] double share_at(double time) const;
    [[nodiscard]] double step_end() const { return engine_.step().end.high; }
    void evaluate(double time, double share, std::vector<double>& values);
    void enter_step();
    void leave_step();
    void gauge_step();
    void find_transients();
    [[nodiscard]] bool note_event();
    void note_area(double until);
    void note_observed_area(double from, double to);
    [[nodiscard]] double least_transient(const Gauge& gauge) const;
    [[nodiscard]] double longest_interval();
    [[nodiscard]] Verdict judge(double length) const;
    [[nodiscard]] double next_required();
    [[nodiscard]] double choose_time();
    [[nodiscard]] double next_close_time() const;
    [[nodiscard]] double missed_until(std::size_t channel, double time) const;
    void write_close(double time);
    void write(double time);

    Engine& engine_;
    Settings settings_;
    double resolution_;
    double stop_;
    std::set<double> required_;
    double chord_share_;
    RoundTimes round_times_;
    double next_round_ = 0;

    bool in_step_ = false;
    std::vector<Wave> waves_;
    mutable Wave spare_wave_;
    std::vector<Transient> transients_;
    double smooth_length_ = 0;  ///< No polynomial wiggles within this.
    std::vector<double> marks_;
    bool is_at_rest_ = false;  ///< Nothing moves, or ever will.
    std::vector<Gauge> gauges_;
    double span_ = 0;        ///< Of the longer ones among the last steps.
    double event_time_ = 0;  ///< Of the last event.
    double guess_ = never;   ///< At the next interval.
    int points_in_step_ = 0;
    bool has_skipped_ringing_ = false;

    bool has_point_ = false;
    double time_ = 0;
    double close_length_ = 0;      ///< Of the last interval, if it was at the least distance.
    int close_points_ = 0;         ///< The next is at the least distance, if this is above 0.
    bool observes_spike_ = false;  ///< These close points keep the observers' areas too.
    // At the last point, as they are and as they were written, and at two trial times.
    std::vector<double> last_;
    std::vector<double> shown_;
    std::vector<double> middle_;
    std::vector<double> trial_;
};

}  // namespace edgewise::exact
