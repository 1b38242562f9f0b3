#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <vector>

/// libngspice as an application such as KiCad drives it. A process can hold only one.
class Session {
public:
    static Session& get();

    /// Loads a circuit, given without its title, the .include of edgewise.lib and .end.
    void load(const std::string& circuit);
    static void command(std::string text);
    [[nodiscard]] static std::vector<double> vector(std::string name);

    /// Gives a bg_ command. The run stands still at its `pause_at`-th point until halt() is called.
    void start(const std::string& text, int pause_at = -1);
    void halt();
    void wait_until_finished();

    /// The progress that ngspice has reported, and the points that it has sent, since the last
    /// call.
    std::string take_progress();
    int take_points();

    /// What ngspice has printed since the last call.
    std::string take_output();
    [[nodiscard]] bool asked_to_exit() const { return asked_to_exit_; }

private:
    Session();

    std::mutex mutex_;
    std::condition_variable changed_;
    std::string output_;
    std::string progress_;
    int points_ = 0;
    int finished_runs_ = 0;
    int started_runs_ = 0;
    int points_to_pause_ = -1;
    bool asked_to_exit_ = false;
};
