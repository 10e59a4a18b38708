#include "examples/storage/query/scan.h"

#include <utility>

namespace query {

std::vector<storage::Record> collectionScan(storage::Engine& engine, const std::string& name, const Filter& filter) {
    std::vector<storage::Record> found;
    const auto cursor = engine.recordStore(name).cursor();
    while (auto record = cursor->next()) {
        if (filter(*record)) {
            found.push_back(std::move(*record));
        }
    }
    return found;
}

std::vector<storage::Record> indexScan(const storage::RecordStore& store,
                                       const storage::SortedIndex& index,
                                       const std::string& low,
                                       const std::string& high) {
    std::vector<storage::Record> found;
    const auto cursor = store.cursor();
    for (const storage::RecordId id : index.range(low, high)) {
        if (auto record = cursor->seekExact(id)) {
            found.push_back(std::move(*record));
        }
    }
    return found;
}

}  // namespace query
