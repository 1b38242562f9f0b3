#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "devices/device.hpp"
#include "devices/errors.hpp"
#include "xspice/messages.hpp"
#include "xspice/parameters.hpp"
#include "xspice/wiring.hpp"

namespace edgewise::xspice {

/// The instances of one .model, behind an interface that does not name their device.
class Bank {
public:
    Bank(const DeviceType& type, const MIFmodel& model) : type_(type), model_(model) {}
    Bank(const Bank&) = delete;
    Bank& operator=(const Bank&) = delete;
    virtual ~Bank() = default;

    [[nodiscard]] const DeviceType& type() const { return type_; }
    [[nodiscard]] const MIFmodel& model() const { return model_; }

    /// Looks up the places in the matrix, which KLU moves between real and complex analyses.
    virtual void wire() = 0;
    /// Forgets everything, for a new analysis.
    virtual void reset() = 0;
    virtual void prepare(const Run& run) = 0;

    /// `guess` says that there is no solution yet to read inputs from.
    virtual void load_bias(CKTcircuit& ckt, bool guess, bool starts_transient,
                           Iteration& iteration) = 0;
    virtual void settle(CKTcircuit& ckt) = 0;
    virtual void load_small_signal(double omega) = 0;

    virtual void before_start(Wishes& wishes) = 0;
    /// `again` is for new parameters in the middle of a run.
    virtual void start(CKTcircuit& ckt, double time, bool again, Wishes& wishes) = 0;
    virtual void load_step(CKTcircuit& ckt, Sample now, Iteration& iteration) = 0;
    [[nodiscard]] virtual double review(const CKTcircuit& ckt, Sample now) = 0;
    virtual void accept(CKTcircuit& ckt, Sample now, Wishes& wishes) = 0;

private:
    DeviceType type_;
    const MIFmodel& model_;
};

template <typename Device>
class DeviceBank final : public Bank {
public:
    DeviceBank(const DeviceType& type, const MIFmodel& model, std::unique_ptr<Device> device)
        : Bank(type, model), device_(std::move(device)) {
        std::size_t count = 0;
        for (const GENinstance* each = model.gen.GENinstances; each != nullptr;
             each = each->GENnextInstance) {
            ++count;
        }
        instances_.resize(count);
        const GENinstance* each = model.gen.GENinstances;
        for (Instance& instance : instances_) {
            instance.host = reinterpret_cast<const MIFinstance*>(each);
            each = each->GENnextInstance;
        }
    }

    void replace(std::unique_ptr<Device> device) { device_ = std::move(device); }

    void wire() override {
        for (Instance& instance : instances_) {
            instance.inputs = InputWiring(*instance.host);
            for (std::size_t i = 0; i < output_count; ++i) {
                instance.outputs[i] = OutputWiring(*instance.host, static_cast<int>(i));
            }
        }
    }

    void reset() override {
        for (Instance& instance : instances_) {
            instance.state = device_->initial_state({instance.outputs[0].is_current()});
            instance.scratch = {};
            instance.warned = false;
        }
    }

    void prepare(const Run& run) override { device_->prepare(run); }

    void load_bias(CKTcircuit& ckt, bool guess, bool starts_transient,
                   Iteration& iteration) override {
        const bool from_uic = (ckt.CKTmode & MODEUIC) != 0;
        for (Instance& instance : instances_) {
            const Inputs inputs = guess ? Inputs{} : instance.inputs.read(ckt.CKTrhsOld);
            stamp(ckt, instance,
                  device_->bias(instance.state, instance.scratch, inputs, starts_transient,
                                from_uic, iteration));
        }
    }

    void settle(CKTcircuit& ckt) override {
        for_each([&](Instance& instance) {
            warn(ckt, instance, "Note",
                 device_->settle(instance.state, instance.scratch,
                                 instance.inputs.read(ckt.CKTrhsOld)));
        });
    }

    void load_small_signal(double omega) override {
        for (Instance& instance : instances_) {
            instance.inputs.stamp();
            for (std::size_t i = 0; i < output_count; ++i) {
                instance.outputs[i].stamp(i == 0 ? device_->gain(instance.scratch, omega) : 0.0);
            }
        }
    }

    void before_start(Wishes& wishes) override { wishes.merge(device_->before_start()); }

    void start(CKTcircuit& ckt, double time, bool again, Wishes& wishes) override {
        for_each([&](Instance& instance) {
            const Inputs inputs = instance.inputs.read(ckt.CKTrhsOld);
            const Start start{{time, inputs},
                              instance.outputs[0].read(ckt.CKTrhsOld, instance.asked.at(inputs[0])),
                              (ckt.CKTmode & MODEUIC) != 0};
            const Wishes own = again ? device_->restart(instance.state, instance.scratch, start)
                                     : device_->start(instance.state, instance.scratch, start);
            wishes.merge(own);
            warn(ckt, instance, "Warning", own.warning);
        });
    }

    void load_step(CKTcircuit& ckt, Sample now, Iteration& iteration) override {
        for_each([&](Instance& instance) {
            now.inputs = instance.inputs.read(ckt.CKTrhsOld);
            stamp(ckt, instance, device_->step(instance.state, instance.scratch, now, iteration));
        });
    }

    [[nodiscard]] double review(const CKTcircuit& ckt, Sample now) override {
        double retry = never;
        for (Instance& instance : instances_) {
            now.inputs = instance.inputs.read(ckt.CKTrhsOld);
            retry = std::min(retry, device_->review(instance.state, instance.scratch, now));
        }
        return retry;
    }

    void accept(CKTcircuit& ckt, Sample now, Wishes& wishes) override {
        for_each([&](Instance& instance) {
            now.inputs = instance.inputs.read(ckt.CKTrhsOld);
            const Wishes own = device_->accept(instance.state, instance.scratch, now);
            wishes.merge(own);
            warn(ckt, instance, "Warning", own.warning);
        });
    }

private:
    static constexpr std::size_t output_count = std::tuple_size_v<typename Device::Outputs>;

    struct Instance {
        InputWiring inputs;
        std::array<OutputWiring, output_count> outputs;
        Affine asked;  ///< The first output, as last stamped.
        typename Device::State state;
        typename Device::Scratch scratch;
        const MIFinstance* host = nullptr;
        bool warned = false;
    };

    static void stamp(CKTcircuit& ckt, Instance& instance,
                      const typename Device::Outputs& outputs) {
        instance.inputs.stamp();
        instance.asked = outputs[0];
        for (std::size_t i = 0; i < output_count; ++i) {
            instance.outputs[i].stamp(outputs[i], ckt.CKTrhs);
        }
    }

    /// Adds the instance's name to an error.
    template <typename Action>
    void for_each(Action action) {
        for (Instance& instance : instances_) {
            try {
                action(instance);
            } catch (const DeviceError& error) {
                throw DeviceError("instance " + name_of(instance) + ": " + error.what());
            }
        }
    }

    void warn(CKTcircuit& ckt, Instance& instance, std::string_view severity, const char* text) {
        if (text != nullptr && !std::exchange(instance.warned, true)) {
            report(ckt, type(), severity, name_of(instance) + " " + text);
        }
    }

    static std::string name_of(const Instance& instance) { return instance.host->gen.GENname; }

    std::unique_ptr<Device> device_;
    std::vector<Instance> instances_;
};

/// What a .mod file's function is called with: once for each .model, and again after altermod.
struct Binding : Mif_Private_t {
    const DeviceType* type;
    const MIFmodel* model;
    std::unique_ptr<Bank>* bank;
};

/// Makes the model's device from its parameters. Its ports are the pins of the .ifs file in their
/// order, inputs first.
template <typename Device>
void bind(Mif_Private_t* call, const typename Device::Parameters& parameters) {
    const auto& binding = *static_cast<Binding*>(call);
    auto device = std::make_unique<Device>(parameters);
    if (*binding.bank) {
        static_cast<DeviceBank<Device>&>(**binding.bank).replace(std::move(device));
    } else {
        *binding.bank =
            std::make_unique<DeviceBank<Device>>(*binding.type, *binding.model, std::move(device));
    }
}

}  // namespace edgewise::xspice
