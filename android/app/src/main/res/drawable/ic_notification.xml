<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="24dp"
    android:height="24dp"
    android:viewportWidth="24"
    android:viewportHeight="24">
    <path
        android:pathData="M3,6v13h18V8.5H11.5L9.5,6z"
        android:strokeWidth="2"
        android:strokeColor="#FFFFFFFF"
        android:strokeLineJoin="round" />
</vector>
