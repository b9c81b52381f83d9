# Run by ../build in its output folder, where root/ holds Debian's unpacked packages and src/ its sources.
LUNI := src/libcore/luni/src/main/native
OJ := src/libcore/ojluni/src/main/native
JNI := src/base/core/jni

# The objects of the sources that a folder's Android.bp lists.
listed = $(patsubst %,obj/$1/%.o,$(shell grep -o '[A-Za-z0-9_]*\.c\(pp\)\?"' $1/Android.bp | tr -d '"'))

FLAGS = -w -O1 -fPIC -DNDEBUG -D_GNU_SOURCE -D_LARGEFILE64_SOURCE -DLINUX -DU_USING_ICU_NAMESPACE=0 -Iobj/include \
  $(addprefix -Iroot/usr/include,/ /android /android/nativehelper) -include host.h $(MORE)
LINK = g++ -o $@ $(filter %.o %.so,$^) -Llib -Wl,-rpath-link,lib $(patsubst %,-l:lib%.so.0,nativehelper base log $1)
SHARED = -shared -Wl,-soname,$(@F),--no-undefined,-Bsymbolic

all: lib/dalvikvm lib/libjavacore.so lib/libopenjdk.so lib/libframework.so

lib/dalvikvm: obj/src/art/dalvikvm/dalvikvm.cc.o
	$(call LINK) -Wl,--no-as-needed -l:libsigchain.so.0

# These must be the settings that Debian built libart with: they decide the layout of its classes.
lib/libopenjdkjvm.so: MORE = -fno-rtti $(addprefix -Isrc/art/,runtime libartbase libdexfile) -DIMT_SIZE=43 \
  -DART_DEFAULT_GC_TYPE_IS_CMS -DART_USE_READ_BARRIER=1 -DART_READ_BARRIER_TYPE_IS_BAKER=1 \
  $(patsubst %,-DART_STACK_OVERFLOW_GAP_%=8192,arm arm64 mips mips64 x86 x86_64)
lib/libopenjdkjvm.so: obj/src/art/openjdkjvm/OpenjdkJvm.cc.o
	$(call LINK,art) $(SHARED)

lib/libjavacore.so: $(call listed,$(LUNI)) obj/src/libcore/dalvik/src/main/native/org_apache_harmony_dalvik_NativeTestTarget.cpp.o
	$(call LINK,crypto ziparchive) $(SHARED) -l:libicuuc.so.67 -l:libicui18n.so.67 -l:libexpat.so.1 -l:libz.so.1

lib/libopenjdk.so: MORE = -I$(LUNI)
lib/libopenjdk.so: $(call listed,$(OJ)) | lib/libopenjdkjvm.so lib/libjavacore.so
	$(call LINK,crypto) $(SHARED) -lopenjdkjvm -ljavacore -l:libicuuc.so.67 -l:libz.so.1

lib/libframework.so: MORE = -fno-rtti -I$(JNI) -I$(JNI)/include
lib/libframework.so: obj/framework.cpp.o $(patsubst %,obj/$(JNI)/android_%.cpp.o,util_AssetManager util_StringBlock \
  util_XmlBlock content_res_ApkAssets util_jar_StrictJarFile util_Log os_SystemProperties os_SystemClock os_MessageQueue)
	$(call LINK,androidfw utils cutils ziparchive crypto) $(SHARED)

vpath framework.cpp $(HERE)
obj/%.c.o: %.c
	@mkdir -p $(@D)
	gcc -std=gnu11 -fcommon $(FLAGS) -c $< -o $@
obj/%.o: %
	@mkdir -p $(@D)
	g++ -std=gnu++17 -fpermissive $(FLAGS) -c $< -o $@
