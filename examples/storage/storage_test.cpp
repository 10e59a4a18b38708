// Tests the engine from outside, through what it makes public.

#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "examples/storage/query/scan.h"
#include "examples/storage/storage/engine.h"

#define CHECK(condition)                                                       \
    do {                                                                       \
        if (!(condition)) {                                                    \
            std::cerr << __FILE__ << ":" << __LINE__ << ": " #condition "\n"; \
            std::exit(EXIT_FAILURE);                                           \
        }                                                                      \
    } while (false)

namespace {

storage::RecordId insert(storage::RecordStore& store, const std::string& data) {
    storage::RecordId id = 0;
    CHECK(store.insert(data, id).isOk());
    return id;
}

std::string joined(const std::vector<storage::Record>& records) {
    std::string text;
    for (const auto& record : records) {
        text += record.data + ";";
    }
    return text;
}

void cursorSurvivesTheRemovalOfItsRecord() {
    storage::Engine engine;
    auto& store = engine.recordStore("fruit");
    const auto apple = insert(store, "apple");
    insert(store, "pear");
    const auto cursor = store.cursor();
    CHECK(cursor->seekExact(apple)->data == "apple");
    cursor->save();
    CHECK(cursor->state() == storage::RecordCursor::State::kSaved);
    CHECK(store.remove(apple).isOk());
    CHECK(cursor->restore());
    CHECK(cursor->next()->data == "pear");
    CHECK(!cursor->next());
    CHECK(!cursor->seekExact(apple));
    CHECK(store.remove(apple).code() == base::ErrorCode::kNotFound);
}

void cappedStoreDropsItsOldestRecords() {
    storage::Engine engine;
    auto& log = engine.recordStore("log", 6);
    insert(log, "one");
    const auto cursor = log.cursor();
    CHECK(cursor->next()->data == "one");
    cursor->save();
    insert(log, "two");
    insert(log, "six");
    CHECK(!cursor->restore());
    CHECK(log.isCapped() && log.numRecords() == 2);
    storage::RecordId id = 0;
    CHECK(log.insert("seventeen", id).code() == base::ErrorCode::kTooLarge);
}

void scansFindRecords() {
    storage::Engine engine;
    auto& store = engine.recordStore("fruit");
    auto& index = engine.sortedIndex("fruit by name", true);
    for (const std::string name : {"pear", "fig", "apple", "quince"}) {
        CHECK(index.insert(name, insert(store, name)).isOk());
    }
    CHECK(index.insert("fig", 99).code() == base::ErrorCode::kDuplicateKey);
    const auto isShort = [](const storage::Record& record) { return record.data.size() < 5; };
    CHECK(joined(query::collectionScan(engine, "fruit", isShort)) == "pear;fig;");
    CHECK(joined(query::indexScan(store, index, "apple", "pear")) == "apple;fig;pear;");
    index.unindex("fig", 2);
    CHECK(joined(query::indexScan(store, index, "b", "z")) == "pear;quince;");
}

}  // namespace

int main() {
    cursorSurvivesTheRemovalOfItsRecord();
    cappedStoreDropsItsOldestRecords();
    scansFindRecords();
}
