#pragma once

#include <functional>
#include <string>
#include <vector>

#include "examples/storage/storage/engine.h"
#include "modscan/modules.h"

namespace MOD_PUBLIC query {

/// Says whether a record belongs in a result.
using Filter = std::function<bool(const storage::Record&)>;

/// The records of the store `name` that pass `filter`, oldest first.
std::vector<storage::Record> collectionScan(storage::Engine& engine, const std::string& name, const Filter& filter);

/// The records of `store` whose keys in `index` are from `low` to `high`, in the order of the keys. An entry
/// whose record is gone, as from a capped store, is passed over.
std::vector<storage::Record> indexScan(const storage::RecordStore& store,
                                       const storage::SortedIndex& index,
                                       const std::string& low,
                                       const std::string& high);

}  // namespace query
