<manifest xmlns:android="http://schemas.android.com/apk/res/android">
    <application android:name=".App" android:label="Shop">
        <activity android:name=".MainActivity" android:exported="true" />
    </application>
</manifest>
