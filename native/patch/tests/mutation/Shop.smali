.class public Lapp/Shop;
.super Ljava/lang/Object;
.source "Shop.java"
.implements Ljava/io/Serializable;
.implements Ljava/lang/Cloneable;

.annotation runtime Lapp/Route;
    path = "/shop"
    order = 3
    kinds = { Lapp/Cart;, Lapp/Till; }
    mode = .enum Lapp/Mode;->FAST:Lapp/Mode;
    inner = .subannotation Lapp/Limit; most = 9L .end subannotation
.end annotation
.annotation build Lapp/Generated; .end annotation

.field public static final NAME:Ljava/lang/String; = "shop"
.field public static final OPEN:Z = true
.field public static final RATE:F = 0.25f
.field public static final TAX:I = 19
.field public static zero:I
.field private volatile count:J
    .annotation runtime Lapp/Stored; .end annotation
.end field
.field private spare:J

.method public static native add(II)I
    .annotation build Ldalvik/annotation/optimization/CriticalNative; .end annotation
.end method

.method public total(ILjava/lang/String;)I
    .registers 9
    .param p1, "items"
        .annotation runtime Lapp/Positive; .end annotation
    .end param
    .annotation system Ldalvik/annotation/Throws; value = { Ljava/io/IOException; } .end annotation
    .line 10
    const/16 v0, 100
    const-wide v2, 0x123456789L
    if-lez p1, :none
    .line 11
    :try_start
    mul-int/lit8 v1, p1, 7
    .local v1, "price":I
    iput-wide v2, p0, Lapp/Shop;->count:J
    invoke-static {v0, v1}, Lapp/Shop;->add(II)I
    move-result v0
    :try_end
    .catch Ljava/lang/ArithmeticException; {:try_start .. :try_end} :none
    .catchall {:try_start .. :try_end} :failed
    .line 12
    const-string v1, "done"
    check-cast p2, Ljava/lang/CharSequence;
    goto :end
    :failed
    .line 14
    move-exception v4
    throw v4
    :none
    .line 16
    const/4 v0, -1
    :end
    return v0
.end method

.method public static pick(I[S)I
    .registers 3
    .line 30
    fill-array-data p1, :sizes
    packed-switch p0, :near
    sparse-switch p0, :far
    return p0
    :one
    const/4 v0, 1
    return v0
    :two
    const/4 v0, 2
    return v0
    :near
    .packed-switch 5
        :one
        :two
    .end packed-switch
    :far
    .sparse-switch
        -40 -> :two
        900 -> :one
    .end sparse-switch
    :sizes
    .array-data 2
        11s 22s 33s
    .end array-data
.end method

.method public static link(Ljava/lang/invoke/MethodHandle;)V
    .registers 2
    const-method-handle v0, static-get@Lapp/Shop;->TAX:I
    invoke-polymorphic {p0}, Ljava/lang/invoke/MethodHandle;->invoke([Ljava/lang/Object;)Ljava/lang/Object;, ()J
    invoke-custom {}, site("run", ()V, 77)@Lapp/Cart;->boot(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;I)Ljava/lang/invoke/CallSite;
    return-void
.end method

.class final Lapp/Cart;
.super Ljava/lang/Object;
.method static empty()V
    .registers 0
    return-void
.end method

.class Lapp/Till;
.super Ljava/lang/Thread;
