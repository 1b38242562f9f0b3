#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace edgewise {

/// A queue whose items lie side by side. Unlike std::deque it allocates nothing while empty, which
/// counts with 10,000 comparators. It holds at most twice as many slots as items.
template <typename Item>
class Fifo {
public:
    [[nodiscard]] bool empty() const { return head_ == items_.size(); }
    [[nodiscard]] std::span<const Item> items() const { return std::span(items_).subspan(head_); }
    [[nodiscard]] const Item& front() const { return items_[head_]; }
    [[nodiscard]] Item& back() { return items_.back(); }

    void push(const Item& item) { items_.push_back(item); }

    void pop_back() { items_.pop_back(); }

    void pop() {
        if (2 * ++head_ >= items_.size()) {
            items_.erase(items_.begin(), items_.begin() + static_cast<std::ptrdiff_t>(head_));
            head_ = 0;
        }
    }

private:
    std::vector<Item> items_;
    std::size_t head_ = 0;
};

}  // namespace edgewise
