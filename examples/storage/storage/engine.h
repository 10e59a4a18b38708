#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "examples/storage/storage/record_store.h"
#include "examples/storage/storage/sorted_index.h"
#include "modscan/modules.h"

namespace storage {

/// Owns the stores and indexes, and hands them out by name. Other modules reach a backend only through it.
class MOD_PUBLIC Engine {
public:
    /// Returns the store of this name. If there is none it is created, capped at `maxBytes` if that is given.
    RecordStore& recordStore(const std::string& name, std::optional<std::size_t> maxBytes = std::nullopt);

    /// Returns the index of this name, which is created if there is none.
    SortedIndex& sortedIndex(const std::string& name, bool unique = false);

    /// Destroys every store and index. References and cursors that were handed out dangle afterwards.
    MOD_PRIVATE void dropAll();

    /// The number of stores. It is for the engine's own bookkeeping, and on its way to being private.
    MOD_CURRENTLY_USED std::size_t numStores() const { return _stores.size(); }

private:
    std::map<std::string, std::unique_ptr<RecordStore>> _stores;
    std::map<std::string, std::unique_ptr<SortedIndex>> _indexes;
};

}  // namespace storage
