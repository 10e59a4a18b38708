# The modules of WiredTiger 11.3.1: one for each folder of src/, with the headers of src/include/ given to
# the module whose code they declare. Copy this file to the root of a WiredTiger tree.

block:
  description: The block manager, which allocates file space
  files: [src/block/, src/include/block.h, src/include/block_inline.h]
block_cache:
  description: The block and chunk caches
  files: [src/block_cache/, src/include/block_cache.h, src/include/block_chunkcache.h]
bloom:
  description: Bloom filters
  files: [src/bloom/, src/include/bloom.h]
btree:
  description: B-trees, their pages and cells
  files:
    - src/btree/
    - src/include/btmem.h
    - src/include/btree*.h
    - src/include/cell*.h
    - src/include/checkpoint.h
    - src/include/column_inline.h
    - src/include/ref_inline.h
    - src/include/serial_inline.h
    - src/include/str_inline.h
call_log:
  description: The log of API calls
  files: [src/call_log/]
checksum:
  description: CRC32C for each processor
  files: [src/checksum/]
conf:
  description: Compiled configuration strings
  files: [src/conf/, src/include/conf.h, src/include/conf_*.h]
config:
  description: The parser of configuration strings
  files: [src/config/, src/include/config.h]
conn:
  description: Connections, data handles and the servers of a connection
  files:
    - src/conn/
    - src/include/cache*.h
    - src/include/capacity.h
    - src/include/connection.h
    - src/include/dhandle.h
cursor:
  description: Cursors of every kind
  files: [src/cursor/, src/include/cursor*.h, src/include/json.h]
evict:
  description: Eviction from the cache
  files: [src/evict/]
history:
  description: The history store
  files: [src/history/]
log:
  description: The write-ahead log
  files: [src/log/]
lsm:
  description: Log-structured merge trees
  files: [src/lsm/, src/include/lsm.h]
meta:
  description: Metadata and checkpoint lists
  files: [src/meta/, src/include/meta.h]
optrack:
  description: Operation tracking
  files: [src/optrack/, src/include/optrack.h]
os_layer:
  description: The operating system's files, memory, threads and clocks
  files:
    - src/os_*/
    - src/include/dlh.h
    - src/include/futex.h
    - src/include/os.h
    - src/include/os_*.h
    - src/include/posix.h
packing:
  description: Packing of integers and structures
  files: [src/packing/, src/include/intpack_inline.h, src/include/packing_inline.h]
reconcile:
  description: Turning pages in memory into disk images
  files: [src/reconcile/]
rollback_to_stable:
  description: Rolling back to the stable timestamp
  files: [src/rollback_to_stable/, src/include/rollback_to_stable.h]
schema:
  description: Tables, column groups and indexes
  files: [src/schema/, src/include/schema.h]
session:
  description: Sessions and the wrappers of API calls
  files:
    - src/session/
    - src/include/api.h
    - src/include/compact.h
    - src/include/session.h
    - src/include/truncate.h
support:
  description: Buffers, locks, errors, statistics and other common parts
  files:
    - src/support/
    - src/include/bitstring*.h
    - src/include/buf_inline.h
    - src/include/error.h
    - src/include/generation.h
    - src/include/hazard.h
    - src/include/modify_inline.h
    - src/include/mutex*.h
    - src/include/stat.h
    - src/include/thread_group.h
    - src/include/time*.h
    - src/include/verbose.h
tiered:
  description: Tiered storage
  files: [src/tiered/, src/include/tiered.h]
txn:
  description: Transactions, checkpoints and recovery
  files: [src/txn/, src/include/txn*.h]
utilities:
  description: The wt command
  files: [src/utilities/]

include:
  description: The public API, and the headers that no one module owns
  files:
    - src/include/
    # CMake generates wiredtiger.h and wiredtiger_config.h.
    - "**/include/wiredtiger.h"
    - "**/config/wiredtiger_config.h"

__NONE__:
  description: What is built on the library, or only to configure it
  files: [bench/, cmake/, examples/, ext/, oss/, test/, tools/]

__config__:
  # WiredTiger's conventions: these names and headers are for one folder of src/ alone.
  private_names: ["__wti_*", "WTI_*"]
  private_files: ["src/**/*_private.h"]
  # A function that no other module uses is named __wti_*, and one that no other file uses is static.
  used_outside_module:
    - "__wt_*"
    # Generated.
    - "!__wt_{logop,stat,struct_size,struct_pack,struct_unpack}_*"
    # For a debugger, or kept for later, as dist/s_funcs.list says.
    - "!__wt_{debug_,futex_,page_from_npos}*"
    - "!__wt_{bloom_drop,config_getone,cursor_get_raw_value,stream_set_no_buffer}"
    # Used by tests, or only in some configurations.
    - "!__wt_{checksum_*sw,cursor_bounds_*,log2_int,search_insert,test_config_match}"
    - "!__wt_{absolute_path,yield_no_barrier}"
    # WiredTiger's own check sees no variables, and takes os_common for a module of its own.
    - "!__wt_{opterr,optopt,pthread_once_failed,path_separator}"
  used_outside_file: ["__wti_*"]
  # These hold prototypes and typedefs of other modules, each of which belongs where it is defined.
  forwarding_headers:
    - src/include/extern*.h
    - src/include/wt_internal.h
    - src/utilities/util.h
    - "**/include/wiredtiger.h"
