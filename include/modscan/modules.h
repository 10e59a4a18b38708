/* Include this from a header to mark it: whatever the header declares is then private to its module, unless
 * a MOD_<LEVEL> macro says otherwise. Only a direct include counts.
 *
 *     #include "modscan/modules.h"
 *
 *     class MOD_PUBLIC Store { ... };
 *     MOD_PUBLIC int open_store(void);
 *     using Id MOD_PUBLIC = long;
 *     namespace MOD_PRIVATE layout { ... }
 *
 * The macros are defined and described in modules_incompletely_marked_header.h.
 */
#ifndef MODSCAN_MODULES_H_
#define MODSCAN_MODULES_H_

#include "modules_incompletely_marked_header.h" /* IWYU pragma: export */

#endif
