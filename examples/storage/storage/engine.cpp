#include "examples/storage/storage/engine.h"

#include "examples/storage/storage/memory/memory_record_store.h"
#include "examples/storage/storage/memory/memory_sorted_index.h"

namespace storage {

RecordStore& Engine::recordStore(const std::string& name, std::optional<std::size_t> maxBytes) {
    auto& store = _stores[name];
    if (!store) {
        store = std::make_unique<memory::MemoryRecordStore>(maxBytes);
    }
    return *store;
}

SortedIndex& Engine::sortedIndex(const std::string& name, bool unique) {
    auto& index = _indexes[name];
    if (!index) {
        index = std::make_unique<memory::MemorySortedIndex>(unique);
    }
    return *index;
}

void Engine::dropAll() {
    _stores.clear();
    _indexes.clear();
}

}  // namespace storage
