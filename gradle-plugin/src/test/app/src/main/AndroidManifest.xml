<manifest xmlns:android="http://schemas.android.com/apk/res/android">
    <application android:name=".App" android:label="@string/name" android:theme="@style/Theme.Shop">
        <activity android:name=".Main" android:exported="true" />
    </application>
</manifest>
