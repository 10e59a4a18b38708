# A map of FFmpeg 7.1, after "Naming conventions" and "Library public interfaces" in its doc/developer.texi.
# The API of a library is the HEADERS of its Makefile, and its dependencies are the *_deps of configure.

libavutil:
  depends_on: []
  interfaces:
    - published: true
      files:
        - "libavutil/{adler32,aes,aes_ctr,ambient_viewing_environment,attributes,audio_fifo,avassert,avconfig,avstring,avutil}.h"
        - "libavutil/{base64,blowfish,bprint,bswap,buffer,camellia,cast5,channel_layout,common,cpu,crc,csp,des,detection_bbox}.h"
        - "libavutil/{dict,display,dovi_meta,downmix_info,encryption_info,error,eval,executor,ffversion,fifo,file,frame,hash}.h"
        - "libavutil/{film_grain_params,hdr_dynamic_*,hmac,hwcontext*,iamf,imgutils,intfloat,intreadwrite,lfg,log,lzo,macros}.h"
        - "libavutil/{mastering_display_metadata,mathematics,md5,mem,motion_vector,murmur3,opt,parseutils,pixdesc,pixelutils}.h"
        - "libavutil/{pixfmt,random_seed,rational,rc4,replaygain,ripemd,samplefmt,sha,sha512,spherical,stereo3d,tea,threadmessage}.h"
        - "libavutil/{time,timecode,timestamp,tree,twofish,tx,uuid,version,video_enc_params,video_hint,xtea}.h"
        - "!**/*_internal.h"
    - &between_libraries {names: ["avpriv_*"], visible_to: ["lib*"], published: true}

libavcodec:
  depends_on: [libavutil, libswresample]
  interfaces:
    - published: true
      files:
        - "libavcodec/{ac3_parser,adts_parser,avcodec,avdct,avfft,bsf,codec,codec_desc,codec_id,codec_par,d3d11va,defs,dirac}.h"
        - "libavcodec/{dv_profile,dxva2,jni,mediacodec,packet,qsv,vdpau,version*,videotoolbox,vorbis_parser}.h"
    - *between_libraries

libavformat:
  depends_on: [libavcodec, libavutil]
  interfaces: [{files: ["libavformat/{avformat,avio,version*}.h"], published: true}, *between_libraries]

libavfilter:
  cannot_reach: [libavdevice]
  interfaces: [{files: ["libavfilter/{avfilter,buffersink,buffersrc,version*}.h"], published: true}]

libavdevice:
  depends_on: [libavcodec, libavfilter, libavformat, libavutil]
  interfaces: [{files: ["libavdevice/{avdevice,version*}.h"], published: true}]

libpostproc:
  depends_on: [libavutil]
  interfaces: [{files: ["libpostproc/{postprocess,version*}.h"], published: true}]

libswresample:
  depends_on: [libavutil]
  interfaces: [{files: ["libswresample/{swresample,version*}.h"], published: true}]

libswscale:
  depends_on: [libavutil]
  interfaces: [{files: ["libswscale/{swscale,version*}.h"], published: true}]

fftools:
  visible_to: []

__config__:
  module_folders: ["lib*", fftools]
  exclude: ["config*.h", compat/, doc/, ffbuild/, tests/, tools/, "*/tests/"]
  check_includes: true
  fold_includes: true
  # Even where an installed header declares them.
  private_names: ["avpriv_*", "ff_*"]
  exceptions:
    - from: ["lib*"]
      to: ["lib*"]
      kinds: ["*", "!link"]
      reason: The libraries share headers freely; their rules are about the symbols that the linker sees
    - from: ["lib*"]
      to: [libavutil, libavcodec]
      names: [ff_log2_tab, ff_reverse, "ff_init_{half2float,float2half}_tables", ff_ac3_channel_layout_tab, ff_dca_sample_rates,
              ff_toupper4, "ff_mjpeg_{bits,val}_*", "ff_mpa_{bitrate,freq}_tab", ff_mpeg4audio_sample_rates,
              "ff_jpegxl_*_codestream_header", ff_init_range_decoder, ff_build_rac_states]
      reason: A shared library compiles its own copy of these; see "Objects duplicated from other libraries" in its Makefile
