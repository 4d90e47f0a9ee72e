# What AGP's default rules would add.
-keepclassmembers enum * {
    public static **[] values();
    public static ** valueOf(java.lang.String);
}
-keepclasseswithmembernames,includedescriptorclasses class * {
    native <methods>;
}
-keepclassmembers class * implements android.os.Parcelable {
    public static final ** CREATOR;
}

# R8 takes the oldest Android from its options only when it writes dex.
-assumevalues class android.os.Build$VERSION {
    int SDK_INT return 29..2147483647;
}

# Kept by name, so that the check of the APK can find each service.
-keep class kotlinx.coroutines.internal.MainDispatcherFactory
-keep class kotlinx.coroutines.CoroutineExceptionHandler
-keep class kotlinx.coroutines.android.AndroidDispatcherFactory
-keep class kotlinx.coroutines.android.AndroidExceptionPreHandler

# Renamed classes stay clear of the tests' own libraries.
-allowaccessmodification
-repackageclasses app.tapfs.r
-keepattributes SourceFile,LineNumberTable

# Only compilers read these.
-dontwarn org.jspecify.annotations.**
