#pragma once

#include "modscan/modules.h"

MOD_PUBLIC int load();
MOD_PRIVATE int compact();
