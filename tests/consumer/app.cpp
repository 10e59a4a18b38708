#include "store.h"

int run() { return load(); }
