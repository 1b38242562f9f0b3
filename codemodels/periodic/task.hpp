#pragma once

#include <coroutine>
#include <exception>
#include <utility>

namespace edgewise::periodic {

/// A part of the search, which succeeds or fails. ngspice owns the loop over time, so the search is
/// a coroutine: it rests whenever it needs the circuit to run, and the engine wakes it.
class [[nodiscard]] Task {
public:
    struct promise_type;
    using Handle = std::coroutine_handle<promise_type>;

    struct Return {
        [[nodiscard]] bool await_ready() const noexcept { return false; }
        [[nodiscard]] std::coroutine_handle<> await_suspend(Handle own) const noexcept {
            return own.promise().caller;
        }
        void await_resume() const noexcept {}
    };

    struct promise_type {
        Task get_return_object() { return Task(Handle::from_promise(*this)); }
        [[nodiscard]] std::suspend_always initial_suspend() const noexcept { return {}; }
        [[nodiscard]] Return final_suspend() const noexcept { return {}; }
        void return_value(bool value) { succeeded = value; }
        void unhandled_exception() { error = std::current_exception(); }

        bool succeeded = false;
        std::exception_ptr error;
        std::coroutine_handle<> caller = std::noop_coroutine();
    };

    Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
    Task& operator=(Task&&) = delete;
    ~Task() {
        if (handle_) {
            handle_.destroy();
        }
    }

    [[nodiscard]] bool await_ready() const { return handle_.done(); }
    std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) {
        handle_.promise().caller = caller;
        return handle_;
    }
    bool await_resume() const {  // NOLINT(modernize-use-nodiscard): a caller may not care.
        if (handle_.promise().error) {
            std::rethrow_exception(handle_.promise().error);
        }
        return handle_.promise().succeeded;
    }

    /// For the outermost one.
    void start() const { handle_.resume(); }

private:
    explicit Task(Handle handle) : handle_(handle) {}

    Handle handle_;
};

}  // namespace edgewise::periodic
