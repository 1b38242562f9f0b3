#include "session.hpp"

#include <gtest/gtest.h>
#include <link.h>
#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <new>
#include <numbers>

namespace {
/// ngspice is C, so all that comes from operator new is the pack's, or the test's own.
std::atomic<std::ptrdiff_t> live_bytes{0};

/// Where the pack's code lies. Its own C++ runtime calls malloc from there.
std::atomic<std::uintptr_t> pack_start{0};
std::atomic<std::uintptr_t> pack_size{0};

int find_pack(dl_phdr_info* info, std::size_t /*size*/, void* /*data*/) {
    for (std::size_t index = 0; index < info->dlpi_phnum; ++index) {
        const auto& segment = info->dlpi_phdr[index];
        if (std::strstr(info->dlpi_name, "/edgewise.cm") != nullptr &&
            (segment.p_flags & PF_X) != 0) {
            pack_start = info->dlpi_addr + segment.p_vaddr;
            pack_size = segment.p_memsz;
        }
    }
    return 0;
}

/// The last word of a block, which holds `packs_mark` if the pack has asked for the block.
[[maybe_unused]] std::uint64_t& mark_of(void* memory) {
    return static_cast<std::uint64_t*>(memory)[malloc_usable_size(memory) / 8 - 1];
}

[[maybe_unused]] constexpr std::uint64_t packs_mark = 0x9e3779b97f4a7c15;
}  // namespace

// Under the sanitizers, the pack uses the system's runtime, and so the operators below.
#ifndef __SANITIZE_ADDRESS__
extern "C" {
void* glibc_malloc(std::size_t size) __asm__("__libc_malloc");
void glibc_free(void* memory) __asm__("__libc_free");
[[gnu::visibility("default")]] void* counted_malloc(std::size_t size) __asm__("malloc");
[[gnu::visibility("default")]] void counted_free(void* memory) __asm__("free");

[[gnu::noinline]] void* counted_malloc(std::size_t size) {
    if (reinterpret_cast<std::uintptr_t>(__builtin_return_address(0)) - pack_start >= pack_size) {
        return glibc_malloc(size);
    }
    void* memory = glibc_malloc(size + sizeof packs_mark);
    if (memory != nullptr) {
        mark_of(memory) = packs_mark;
        live_bytes += static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
    }
    return memory;
}

[[gnu::noinline]] void counted_free(void* memory) {
    if (memory != nullptr && mark_of(memory) == packs_mark) {
        mark_of(memory) = 0;
        live_bytes -= static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
    }
    glibc_free(memory);
}
}
#endif

[[gnu::noinline]] void* operator new(std::size_t size) {
    void* memory = std::malloc(size);
    if (memory == nullptr) {
        throw std::bad_alloc();
    }
    live_bytes += static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
    return memory;
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    live_bytes -= static_cast<std::ptrdiff_t>(malloc_usable_size(memory));
    std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
    operator delete(memory);
}

namespace {

constexpr double omega = 2 * std::numbers::pi * 1.03e3;

/// Every model, and two outputs with closed forms.
constexpr const char* circuit = R"(
v1 in 0 sin(0 1 1.03k)
v2 ref 0 0.25
v3 one 0 1
a1 in ref out cmp
a2 one filtered lag
a3 in 0 y band
a4 in null z loop
a5 in w null smooth
r1 out load 1k
c1 load 0 10n
.model cmp comparator(ttol=1p)
.model lag laplace(den=[1 5m] history=0 delay=0.1m)
.model band hyst_comparator(delay=1m)
.model loop loop_hyst
.model smooth tanh_hyst(gain=0.3)
.tran 20u 20m)";

class SharedLibrary : public testing::Test {
protected:
    void TearDown() override {
        EXPECT_FALSE(Session::get().asked_to_exit());
        Session::command("remcirc");
        Session::command("destroy all");
    }

    /// The comparator's edges and the filter's rise, against their formulas.
    static void expect_exact(double high = 1) {
        const std::vector<double> time = Session::vector("time");
        const std::vector<double> output = Session::vector("out");
        const std::vector<double> filtered = Session::vector("filtered");
        ASSERT_GT(time.size(), 1000U);
        EXPECT_NEAR(time.back(), 20e-3, 1e-15);
        int edges = 0;
        for (std::size_t i = 1; i < time.size(); ++i) {
            ASSERT_GT(time[i], time[i - 1]);
            ASSERT_NEAR(filtered[i], 1 - std::exp(-time[i] / 5e-3), 1e-12);
            if ((output[i] > 0) != (output[i - 1] > 0)) {
                ++edges;
                EXPECT_NEAR(std::sin(omega * time[i]), 0.25, omega * 1e-12);
            }
        }
        EXPECT_EQ(edges, 42);
        EXPECT_EQ(*std::max_element(output.begin(), output.end()), high);
    }
};

TEST_F(SharedLibrary, RunsInTheForeground) {
    Session::get().load(circuit);
    Session::command("run");
    expect_exact();
}

TEST_F(SharedLibrary, RunsInTheBackground) {
    Session::get().load(circuit);
    Session::get().start("bg_run");
    Session::get().wait_until_finished();
    expect_exact();
}

TEST_F(SharedLibrary, HaltAndResumeChangeNothing) {
    Session::get().load(circuit);
    Session::command("run");
    const std::vector<double> uninterrupted = Session::vector("load");

    Session::get().start("bg_run", 300);
    Session::get().halt();
    EXPECT_LT(Session::vector("time").back(), 20e-3);
    Session::get().start("bg_resume", 200);
    Session::get().halt();
    Session::get().start("bg_resume");
    Session::get().wait_until_finished();
    expect_exact();
    EXPECT_EQ(Session::vector("load"), uninterrupted);
}

TEST_F(SharedLibrary, AltermodTakesEffectAndResetUndoesIt) {
    Session::get().load(circuit);
    Session::command("run");
    Session::command("altermod cmp out_high=3");
    Session::command("run");
    expect_exact(3);
    Session::command("reset");
    Session::command("run");
    expect_exact(1);
}

TEST_F(SharedLibrary, AltermodWhileHaltedTakesEffectOnResuming) {
    Session::get().load(circuit);
    Session::get().start("bg_run", 300);
    Session::get().halt();
    Session::command("altermod cmp out_high=3");
    Session::get().start("bg_resume");
    Session::get().wait_until_finished();
    expect_exact(3);
}

TEST_F(SharedLibrary, ABadCardIsReportedToTheApplicationAndAGoodOneThenRuns) {
    Session::get().load(
        "v1 in 0 1\na1 in 0 out bad\n.model bad hyst_comparator(h=-1)\n.tran 1u 1m");
    Session::command("run");
    EXPECT_NE(
        Session::get().take_output().find("model bad (hyst_comparator): h = -1 is not allowed"),
        std::string::npos);
    Session::get().load(circuit);
    Session::command("run");
    expect_exact();
    Session::command("remcirc");
}

TEST_F(SharedLibrary, ABadAltermodWhileHaltedStopsTheRunAndNotTheApplication) {
    Session::get().load(circuit);
    Session::get().start("bg_run", 300);
    Session::get().halt();
    Session::command("altermod cmp delay=-1");
    Session::command("resume");
    EXPECT_NE(Session::get().take_output().find("delay = -1 is not allowed"), std::string::npos);
    Session::command("altermod cmp delay=0");
    Session::command("run");
    expect_exact();
}

TEST_F(SharedLibrary, AWarningReachesTheApplication) {
    Session::get().load("v1 in 0 0.3\na1 in out out cmp\n.model cmp comparator\n.tran 1u 100u");
    Session::command("run");
    EXPECT_NE(Session::get().take_output().find("Warning: edgewise: a1 chatters"),
              std::string::npos);
}

TEST_F(SharedLibrary, OurMemoryDoesNotGrowInAThousandCycles) {
    const auto cycle = [] {
        Session::get().load(circuit);
        Session::command("tran 20u 0.3m");
        const std::ptrdiff_t loaded = live_bytes;
        Session::command("remcirc");
        Session::command("destroy all");
        const std::ptrdiff_t freed = loaded - live_bytes;
        Session::get().take_output();
        Session::get().take_progress();
        return freed;
    };
    cycle();
    dl_iterate_phdr(find_pack, nullptr);
    EXPECT_GT(cycle(), 1000) << "the count does not see the pack's memory";
    const std::ptrdiff_t before = live_bytes;
    for (int count = 0; count < 1000; ++count) {
        cycle();
    }
    EXPECT_EQ(live_bytes, before);
    Session::get().load(circuit);
    Session::command("run");
    expect_exact();
}

}  // namespace
