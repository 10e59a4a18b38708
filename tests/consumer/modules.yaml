app:
  files: [app.cpp]
store:
  files: [store.h]
