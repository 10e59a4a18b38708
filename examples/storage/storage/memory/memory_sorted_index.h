#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "examples/storage/storage/sorted_index.h"
#include "modscan/modules.h"

namespace storage::memory {

/// A sorted index on the heap.
class MOD_PARENT_PRIVATE MemorySortedIndex final : public SortedIndex {
public:
    /// A unique index allows each key one record.
    explicit MemorySortedIndex(bool unique) : _unique(unique) {}

    base::Status insert(const std::string& key, RecordId id) override;
    void unindex(const std::string& key, RecordId id) override;
    std::vector<RecordId> range(const std::string& low, const std::string& high) const override;

private:
    const bool _unique;
    /// No set is empty.
    std::map<std::string, std::set<RecordId>> _entries;
};

}  // namespace storage::memory
