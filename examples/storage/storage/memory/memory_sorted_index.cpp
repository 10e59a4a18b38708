#include "examples/storage/storage/memory/memory_sorted_index.h"

namespace storage::memory {

base::Status MemorySortedIndex::insert(const std::string& key, RecordId id) {
    auto& ids = _entries[key];
    if (_unique && !ids.empty() && ids.count(id) == 0) {
        return {base::ErrorCode::kDuplicateKey, "another record has the key " + key};
    }
    ids.insert(id);
    return {};
}

void MemorySortedIndex::unindex(const std::string& key, RecordId id) {
    const auto entry = _entries.find(key);
    if (entry != _entries.end() && entry->second.erase(id) > 0 && entry->second.empty()) {
        _entries.erase(entry);
    }
}

std::vector<RecordId> MemorySortedIndex::range(const std::string& low, const std::string& high) const {
    std::vector<RecordId> ids;
    for (auto entry = _entries.lower_bound(low); entry != _entries.end() && entry->first <= high; ++entry) {
        ids.insert(ids.end(), entry->second.begin(), entry->second.end());
    }
    return ids;
}

}  // namespace storage::memory
