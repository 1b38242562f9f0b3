#include "session.hpp"

#include <chrono>
#include <cstdlib>
#include <sstream>
#include <thread>
#include <utility>

#include "ngspice/sharedspice.h"

using namespace std::chrono_literals;

Session& Session::get() {
    static Session session;
    return session;
}

Session::Session() {
    const auto print = [](char* text, int /*id*/, void* self) {
        auto& session = *static_cast<Session*>(self);
        const std::scoped_lock lock(session.mutex_);
        session.output_.append(text).append("\n");
        return 0;
    };
    const auto exit = [](int /*status*/, NG_BOOL /*now*/, NG_BOOL /*quit*/, int /*id*/,
                         void* self) {
        static_cast<Session*>(self)->asked_to_exit_ = true;
        return 0;
    };
    const auto point = [](pvecvaluesall /*values*/, int /*count*/, int /*id*/, void* self) {
        auto& session = *static_cast<Session*>(self);
        std::unique_lock lock(session.mutex_);
        ++session.points_;
        const bool is_due = session.points_to_pause_ == 1;
        session.points_to_pause_ -= session.points_to_pause_ > 0 ? 1 : 0;
        if (is_due) {
            session.changed_.notify_all();
            session.changed_.wait(lock, [&] { return session.points_to_pause_ < 0; });
        } else if (session.points_to_pause_ == -2) {  // Until the halt has arrived.
            lock.unlock();
            std::this_thread::sleep_for(5ms);
        }
        return 0;
    };
    const auto plot = [](pvecinfoall /*vectors*/, int /*id*/, void* /*self*/) { return 0; };
    const auto thread = [](NG_BOOL finished, int /*id*/, void* self) {
        auto& session = *static_cast<Session*>(self);
        const std::scoped_lock lock(session.mutex_);
        session.finished_runs_ += finished ? 1 : 0;
        session.changed_.notify_all();
        return 0;
    };
    const auto progress = [](char* text, int /*id*/, void* self) {
        auto& session = *static_cast<Session*>(self);
        const std::scoped_lock lock(session.mutex_);
        session.progress_.append(text).append("\n");
        return 0;
    };
    ngSpice_Init(print, progress, exit, point, plot, thread, this);
}

void Session::load(const std::string& circuit) {
    const char* options = std::getenv("EDGEWISE_TEST_OPTIONS");  // NOLINT(concurrency-mt-unsafe)
    std::istringstream text("test\n.include \"" EDGEWISE_LIB "\"\n" + circuit + "\n" +
                            (options != nullptr ? ".options " + std::string(options) : "*") +
                            "\n.end");
    std::vector<std::string> lines;
    for (std::string line; std::getline(text, line);) {
        lines.push_back(line.empty() ? "*" : line);
    }
    std::vector<char*> pointers;
    pointers.reserve(lines.size() + 1);
    for (std::string& line : lines) {
        pointers.push_back(line.data());
    }
    pointers.push_back(nullptr);
    take_output();
    ngSpice_Circ(pointers.data());
}

void Session::command(std::string text) {
    ngSpice_Command(text.data());
}

std::vector<double> Session::vector(std::string name) {
    const vector_info* info = ngGet_Vec_Info(name.data());
    if (info == nullptr || info->v_realdata == nullptr) {
        return {};
    }
    return {info->v_realdata, info->v_realdata + info->v_length};
}

void Session::start(const std::string& text, int pause_at) {
    {
        const std::scoped_lock lock(mutex_);
        points_to_pause_ = pause_at;
        ++started_runs_;
    }
    command(text);
}

void Session::halt() {
    {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return points_to_pause_ == 0; });
        points_to_pause_ = -2;
        changed_.notify_all();
    }
    command("bg_halt");
    wait_until_finished();
}

void Session::wait_until_finished() {
    {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return finished_runs_ == started_runs_; });
        points_to_pause_ = -1;
    }
    while (ngSpice_running()) {
        std::this_thread::sleep_for(1ms);
    }
}

std::string Session::take_progress() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(progress_, {});
}

int Session::take_points() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(points_, 0);
}

std::string Session::take_output() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(output_, {});
}
