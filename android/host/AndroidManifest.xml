<?xml version="1.0" encoding="utf-8"?>
<!-- What AGP would add to the app's manifest. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android">
    <application android:extractNativeLibs="false" />
</manifest>
