#pragma once

#include <string>
#include <vector>

#include "examples/storage/base/status.h"
#include "examples/storage/storage/record_store.h"
#include "modscan/modules.h"

namespace storage {

/// Maps keys to records, in the order of the keys.
class MOD_OPEN SortedIndex {
public:
    virtual ~SortedIndex() = default;

    /// Adds an entry. A unique index fails with kDuplicateKey if another record has the key.
    virtual base::Status insert(const std::string& key, RecordId id) = 0;

    /// Removes an entry, if it is there.
    virtual void unindex(const std::string& key, RecordId id) = 0;

    /// The records whose keys are at least `low` and at most `high`, by key and then by id.
    virtual std::vector<RecordId> range(const std::string& low, const std::string& high) const = 0;
};

}  // namespace storage
